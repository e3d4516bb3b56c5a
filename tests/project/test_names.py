"""One name means one thing."""

import ast
from collections import Counter
from pathlib import Path

import pyexocross as px


def test_no_two_classes_share_a_name():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in Path(px.__file__).parent.rglob("*.py")]
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert names["Plan"] == 1
    assert not [name for name, count in names.items() if count > 1 and not name.startswith("_")]
