"""The data dictionary, from the warehouse's own comments.

Regenerate the page with `python -m warehouse.dictionary > docs/dictionary.md`.
"""

import duckdb

from warehouse import schema

INTRODUCTION = """\
# Data dictionary

Made from the warehouse's comments by `python -m warehouse.dictionary`. Views show the latest run.
Shares are fractions, intervals are 95%, and missing is NULL. The `store` schema is private.
"""
MACROS = """
    SELECT function_name, parameters[1], comment FROM duckdb_functions()
    WHERE NOT internal AND schema_name = 'main' ORDER BY ALL
"""
VIEWS = "SELECT view_name, comment FROM duckdb_views() WHERE NOT internal ORDER BY ALL"
COLUMNS = """
    SELECT column_name, data_type, comment FROM duckdb_columns()
    WHERE schema_name = 'main' AND table_name = ? ORDER BY column_index
"""


def dictionary() -> str:
    lines = [INTRODUCTION, "## Earlier runs\n", "| Table function | Gives |", "|---|---|"]
    with duckdb.connect() as connection:
        schema.migrate(connection, 0)
        for name, parameter, comment in connection.execute(MACROS).fetchall():
            lines.append(f"| `{name}({parameter})` | {comment} |")
        for view, comment in connection.execute(VIEWS).fetchall():
            lines += [f"\n## {view}\n\n{comment}\n", "| Column | Type | Meaning |", "|---|---|---|"]
            for name, kind, meaning in connection.execute(COLUMNS, [view]).fetchall():
                lines.append(f"| `{name}` | {kind} | {meaning} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(dictionary())
