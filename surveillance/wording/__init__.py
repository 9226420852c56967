"""Everything that a reader is told, in the reader's language.

messages   a message id with arguments, and `say`, which makes it a sentence
frames     the same for whole columns
catalogue  the languages and their sentences, from `templates/locale/`
places     regions' names and prepositions
dates      dates in words
numbers    numbers with the language's separators
rounding   figures rounded to what their intervals support
text       lists, capitals and text from outside

Babel is imported where it is used, so that commands which say no sentence start sooner.
"""
