// A page outlives its night: say so when it is opened days later, or left open that long.
const overdue = document.querySelector("[data-as-of]");
function checkAge() {
  if (!overdue) return;
  const days = Math.floor((Date.now() - Date.parse(overdue.dataset.asOf)) / 86400000);
  if (days > Number(overdue.dataset.afterDays)) overdue.hidden = overdue.parentNode.hidden = false;
}
checkAge();
document.addEventListener("visibilitychange", checkAge);

// Paper cannot be unfolded.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((details) => (details.open = true));
});
addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)));
