"""What a source's `sql` does with its columns, read from DuckDB's own parse of it."""

import copy
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import duckdb

from fleetrel.errors import SettingsError
from fleetrel.ingest.understanding.names import TEXT_FIELDS

LINE = "source_line"

Node = dict[str, Any]

_TEXT_FUNCTIONS = (
    *("left", "right", "substr", "replace", "translate", "strptime", "try_strptime", "regexp_", "split", "str"),
    *("trim", "ltrim", "rtrim", "lower", "upper", "len", "lpad", "rpad", "contains", "starts_with", "ends_with"),
    *("instr", "position", "array_slice", "~~", "!~~"),
)


def _nodes(tree: object) -> Iterator[Node]:
    if isinstance(tree, dict):
        yield tree
    for branch in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from _nodes(branch)


def _column_of(node: Node) -> str | None:
    return str(node["column_names"][-1]).casefold() if node.get("class") == "COLUMN_REF" else None


def _parse(connection: duckdb.DuckDBPyConnection, sql: str) -> Node:
    tree: Node = json.loads(connection.sql("select json_serialize_sql(?)", params=[sql]).fetchall()[0][0])
    return tree


@dataclass(frozen=True)
class Query:
    connection: duckdb.DuckDBPyConnection
    sql: str
    tree: Node

    @classmethod
    def parse(cls, connection: duckdb.DuckDBPyConnection, sql: str, name: str) -> Self:
        tree = _parse(connection, sql)
        if tree["error"] and tree["error_type"] == "parser":
            raise SettingsError(f"The sql for {name} is not valid: {tree['error_message']}. Correct it.")
        if tree["error"] or len(tree["statements"]) != 1:
            raise SettingsError(f"The sql for {name} must be one select, such as: select * from source where ...")
        return cls(connection, sql, tree)

    def computes_with(self) -> set[str]:
        """The columns that it names, but for those that it takes for text. In lower case."""
        named: set[str] = set()
        text: set[str] = set()
        for node in _nodes(self.tree):
            if column := _column_of(node):
                (text if node["alias"] in TEXT_FIELDS else named).add(column)
            elif node.get("class") == "FUNCTION" and node.get("arguments"):
                name = node["function_name"]
                if name.startswith(_TEXT_FUNCTIONS) and name != "strftime":
                    text.add(_column_of(node["arguments"][0]["expression"]) or "")
        return named - text

    def compares_whole_rows(self) -> bool:
        """Whether a column of line numbers would change the result, by making all rows distinct."""
        if any(_column_of(node) == LINE for node in _nodes(self.tree)):
            return False
        return any(
            (node.get("type") == "DISTINCT_MODIFIER" and not node["distinct_on_targets"])
            or (node.get("type") == "SET_OPERATION_NODE" and not (node["setop_all"] and "UNION" in node["setop_type"]))
            or (node.get("aggregate_handling") == "FORCE_AGGREGATES" and _has_star(node))
            or (node.get("class") == "STAR" and node["columns"])
            for node in _nodes(self.tree)
        )

    def with_lines(self) -> Iterator[str]:
        """The query, made to pass the line of each row on: at the top only, and then through its subqueries too."""
        for deep in (False, True):
            tree = copy.deepcopy(self.tree)
            self._pass_lines(tree["statements"][0]["node"], deep)
            yield self.connection.sql("select json_deserialize_sql(?)", params=[json.dumps(tree)]).fetchall()[0][0]

    def _pass_lines(self, node: Node, deep: bool) -> None:
        inner = list(node.get("children", []))
        if deep:
            inner += [entry["value"]["query_node"] for entry in node["cte_map"]["map"]]
            if node.get("from_table", {}).get("type") == "SUBQUERY":
                inner.append(node["from_table"]["subquery"]["node"])
        for each in inner:
            self._pass_lines(each, deep)
        if node["type"] == "SELECT_NODE" and not _has_star(node):
            grouped = node["group_expressions"] or node["aggregate_handling"] == "FORCE_AGGREGATES"
            addition = _parse(self.connection, f"select {'min' if grouped else ''}({LINE}) as {LINE}")
            node["select_list"] += addition["statements"][0]["node"]["select_list"]


def _has_star(select: Node) -> bool:
    return any(item["class"] == "STAR" for item in select["select_list"])
