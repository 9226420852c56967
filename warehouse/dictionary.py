"""The data dictionary, from the warehouse's own comments.

Regenerate the page with `python -m warehouse.dictionary > docs/dictionary.md`.
"""

from itertools import groupby

import duckdb

from warehouse import schema
from warehouse.views.names import COVID_ONLY, EVERY_PATHOGEN, PLAIN

INTRODUCTION = """\
# Data dictionary

Made from the warehouse's comments by `python -m warehouse.dictionary`. Views show the latest run.
Shares are fractions, intervals are 95%, and missing is NULL. The `store` schema is private.

A view marked † shows COVID-19 alone. Its twin, such as `by_pathogen.alerts`, has every pathogen,
with `pathogen` first. The table functions have twins too. A column is explained where its meaning
first appears; `DESCRIBE counts` gives types.
"""
MACROS = """
    SELECT function_name, parameters[1], comment FROM duckdb_functions()
    WHERE NOT internal AND schema_name = 'main' ORDER BY ALL
"""
COLUMNS = """
    SELECT column_name, comment FROM duckdb_columns()
    WHERE schema_name = 'main' AND table_name = ? ORDER BY column_index
"""


def dictionary() -> str:
    """The page, as Markdown."""
    lines = [INTRODUCTION, "## Earlier runs\n"]
    explained: set[tuple[str, str]] = set()
    with duckdb.connect() as connection:
        schema.migrate(connection, 0)
        for name, parameter, comment in connection.execute(MACROS).fetchall():
            lines.append(f"- `{name}({parameter})`: {comment}")
        for view, table in (EVERY_PATHOGEN | COVID_ONLY | PLAIN).items():
            lines.append(f"\n## {view}{'†' if view in COVID_ONLY else ''}\n\n{table.meaning}\n")
            columns = connection.execute(COLUMNS, [view]).fetchall()
            for is_known, group in groupby(columns, explained.__contains__):
                if is_known:
                    lines.append("- " + ", ".join(f"`{name}`" for name, _ in group))
                else:
                    lines += [f"- `{name}`: {meaning}" for name, meaning in group]
            explained.update(columns)
    return "\n".join(lines)


if __name__ == "__main__":
    print(dictionary())
