from fractions import Fraction
from itertools import product

import pytest

from ketform import KetformError
from ketform.cli.documents import from_json
from ketform.cli.layouts import from_csv
from ketform.cli.numerals import Numerals
from ketform.cli.problems import Knapsack

ITEMS = "item,value,weight\ntent,7,4\ncafé,3,1\nrope,5,3\n"
BAG = Knapsack(["tent", "café"], [Fraction(2401, 2), 3], [4, Fraction(5, 2)], 6)


@pytest.mark.parametrize(
    "text",
    [
        "item,value,weight\ntent,1200.5,4\ncafé,3,2.5\ncapacity,6",
        'Item;Value (€);Weight [kg];\n"tent";1.200,50 €;4;\n\ncafé; 3 ;2,5;\nCapacity;;6\n',
        "sep=|\nMy bag, packed\nCapacity: 6\n|Weights|Name|Profit\n|4|tent|1 200.5\n|2.5|café|3",
        'item,value,weight,capacity\ntent,"$1,200.50",4,6\ncafé,3,2.5,\nTotal,1203.5,6.5,\n',
        "item\tvalue\tweight\tvalue/weight\ntent\t1.2005E+03\t4\t300\ncafé\t3\t5/2\t1\ncapacity\t6",
        "# packed\ncapacity=6\nitem,value,weight\ntent,1200.5,4\ncafe\u0301,3,2.5\n\nSource: me",
        "items,tent,café\nvalues,1200.5,3\nweights,4,2.5\ncapacity,6",
        ",tent,café\nWeight,4,2.5\nProfit,1200.5,3\nBudget,6",
    ],
)
def test_a_knapsack_as_spreadsheets_save_it(text):
    assert from_csv(text, None) == BAG


def test_a_knapsack_in_json():
    items = '[{"name": "tent", "value": 1200.5, "weight": 4}, '
    items += '{"name": "café", "value": 3, "weight": 2.5}]'
    lists = '"names": ["tent", "café"], "values": [1200.5, 3], "weights": [4, 2.5]'
    assert from_json(f'{{"version": 1, "items": {items}, "capacity": 6}}') == BAG
    assert from_json(f'{{{lists}, "capacity": 6}}') == BAG


@pytest.mark.parametrize(
    "text",
    [
        '{"type": " 0/1 Knapsack", "maxWeight": 6, "n": 2, "items": ["tent", "café"], LISTS}',
        '{"name": "bag", "knapsack": {"W": 6, "labels": ["tent", "café"], LISTS}}',
        '{"capacity": 6, "items": {"tent": {"v": 1200.5, "w": 4}, "café": {"v": 3, "w": 2.5}}}',
    ],
)
def test_a_knapsack_in_other_words(text):
    assert from_json(text.replace("LISTS", '"Profits": [1200.5, 3], "weights": [4, 2.5]')) == BAG


def test_json_keeps_the_case_of_names_and_reads_the_sense():
    problem = from_json('{"linear": {"a": 1, "A": 2}, "maximize": true}')
    assert (problem.names, problem.maximize) == (["a", "A"], True)


@pytest.mark.parametrize(
    "problem",
    [
        lambda: from_csv("-1.5,2\n1,-2", None),
        lambda: from_csv("-1,5;3\n;(2)", None),
        lambda: from_csv("-1.5  3\n 0   -2", None),
        lambda: from_csv("Costs\n,A,B,note\nb,0,−2,ok\na,-1.5,3,ok", None),
        lambda: from_csv(",0,1\n0,-1.5,3\n1,0,-2", None),
        lambda: from_csv("0,1\n-1.5,3\n0,-2", None),
        lambda: from_csv("i,j,value\n1,1,-1.5\n2,1,3\n2,,-2", None),
        lambda: from_json("[[-1.5, 3], [0, -2]]"),
        lambda: from_json('{"terms": [[-1.5, ["a"]], [3, ["b", "a"]], [-2, ["b"]]]}'),
        lambda: from_csv("0,0,-1.5\n0,1,3\n1,1,-2", None, None, "i,j,coefficient"),
        lambda: from_csv("v,-1.5,3\nw,0,-2", None, "qubo"),
        lambda: from_json('{"type": "QUBO", "Q": [[-1.5, 3], [0, -2]], "sense": "Minimize"}'),
        lambda: from_json('{"qubo": {"matrix": [[-1.5, 3], [0, -2]], "variables": ["a", "b"]}}'),
        lambda: from_json('{"Q": {"(0, 0)": -1.5, "(0, 1)": 3, "(1, 1)": -2}}'),
        lambda: from_json('{"qubo": {"a": {"a": -1.5, "b": 3}, "b": {"b": -2}}}'),
        lambda: from_json('{"a,a": -1.5, "a, b": 3, "b,b": -2}'),
        lambda: from_json('{"linear": {"a": -1.5, "b": -2}, "quadratic": [["b", "a", 3]]}'),
        lambda: from_json('{"linear": [-1.5, -2], "quadratic": [[0, 1], [2, 0]]}'),
        lambda: from_json('{"linear": [-1.5, -2], "quadratic": [[0, 1, 3]], "names": ["a", "b"]}'),
        lambda: from_json('{"terms": [[0, 0, -1.5], {"i": 0, "j": 1, "value": 3}, [[1], -2]]}'),
    ],
)
def test_each_form_of_a_qubo_is_the_same_function(problem):
    terms = problem().terms
    values = [sum(c for c, on in terms if all(x[i] for i in on)) for x in product((0, 1), repeat=2)]
    assert values == [0, -2, -1.5, -0.5]


@pytest.mark.parametrize(
    ("cell", "others", "delimiter", "value"),
    [
        ("1.234", [], ",", Fraction(1234, 1000)),
        ("1.234", ["0,5"], ";", 1234),
        ("1,234", ["0.5"], ",", 1234),
        ("1,234", ["0,5"], ";", Fraction(1234, 1000)),
        ("1'234'567.5", [], ";", Fraction(2469135, 2)),
        ("12,34,567", [], ",", 1234567),
        ("0.1", [], ",", Fraction(1, 10)),
        ('="7"', [], ",", 7),
        ("７", [], ",", 7),
    ],
)
def test_numbers_are_read_exactly(cell, others, delimiter, value):
    assert Numerals([cell, *others], delimiter).read(cell, "") == value


@pytest.mark.parametrize("cell", ["1.2.3", "1 2", "5%", "2²", "1e9999", "1/0", "nan", "=1+1", "-"])
def test_other_text_is_not_a_number(cell):
    with pytest.raises(KetformError, match="not a number"):
        Numerals([cell], ",").read(cell, "line 1")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("value;weight\n1.234;2", "'1.234' in the value of line 2 may mean 1.234 or 1234"),
        ("value,weight\n1,5,2", "line 2 has more cells"),
        ("value,weight\n1,\n2,3", "the weight of line 2 is empty"),
        ("value,weight,value\n1,2,3", "two columns headed 'value'"),
        ("item,value,weight\na,1,2\nTotal,5,5", "not the sum"),
        ("item,value,weight,qty\na,1,2,3", "quantity"),
        ("value,weight\n1,2", "no capacity"),
        ("1,2,3\n4,5,6", "2 row(s) of 3"),
        ("a,a\n1,2\n3,4", "two variables have one name"),
        ('{"version": 2, "qubo": [[1]]}', "format version 2"),
        ('{"qubo": [[1]], "sence": "max"}', "'sence' is unknown"),
        ('{"qubo": [[1]], "qubo": [[2]]}', "given twice"),
        ('{"qubo": [[true]]}', "not a number"),
        ('{"qubo": [[1]],}', "line 1 column 16"),
        ('{"values": [1], "weights": [1, 2]}', "differ in length"),
        ("worth,7,3\nheft,4,1\ncapacity,5", "nothing is headed value and weight"),
        ("value,7,3\nweight,4,\ncapacity,5", "the weight of column 3 is empty"),
        ('{"items": [{"value": 1, "weight": 2, "count": 3}], "capacity": 9}', "quantity"),
        ('{"items": [[1, 2]], "capacity": 9}', "keys value, weight"),
        ('{"type": "ising", "matrix": [[1]]}', "called 'ising'"),
        ('{"qubo": [[1]], "Q": [[2]]}', "given twice"),
        ('{"qubo": [[1]], "sense": "min", "maximize": true}', "maximize is True"),
        ('{"quadratic": [[0, 1, 2], [0, 2, 1], [1, 2, 3]]}', "3×3 matrix or three terms"),
        ('{"terms": [[-1.5, 0, 1]]}', "where a variable should"),
        ('{"linear": [1, 2], "quadratic": [[1, 2, 3]]}', "'2' is unknown"),
        ("PK\x03\x04", "Save its sheet as CSV"),
    ],
)
def test_what_is_unclear_is_refused(ketform, text, cause):
    ketform("solve", text).refused(cause)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_solve_a_knapsack(ketform, encoding):
    done = ketform(
        "solve --capacity 5 --seed 1 --json", ITEMS.replace("\n", "\r\n").encode(encoding)
    )
    assert (done.json["names"], done.json["value"], done.json["weight"]) == (
        ["tent", "café"],
        10,
        5,
    )
    assert ("--encoding" in done.err) == (encoding == "cp1252")


def test_solve_takes_a_code_page_and_a_decimal_mark(ketform):
    sheet = "item;value;weight\nчай\x1b;1.500;2".encode("cp1251")
    done = ketform("solve --capacity 2,5 --decimal , --encoding cp1251 --seed 1", sheet)
    assert r"чай\x1b" in done.out and "1500" in done.out


def test_solve_a_qubo_in_both_senses(ketform):
    matrix = "a,b\n0.5,1\n0,-0.25"
    low, high = (ketform(f"solve --seed 1 --json {s}", matrix).json for s in ("", "--maximize"))
    assert (low["assignment"], low["value"]) == ({"a": 0, "b": 1}, -0.25)
    assert (high["assignment"], high["value"]) == ({"a": 1, "b": 1}, 1.25)
    done = ketform("solve --seed 1 --plot history.png", '{"qubo": [[-5]], "offset": 2}')
    assert "x0 = 1" in done.out and "-3" in done.out


def test_no_solution_is_exit_code_1(ketform):
    done = ketform("solve --capacity=-1 --seed 1", ITEMS)
    assert (done.code, done.out) == (1, "No solution was found.\n")


def test_the_kind_and_the_columns_may_be_named(ketform):
    sheet = "tent,4,7\nstove,1,3\nrope,3,5"
    ketform("solve --capacity 5", sheet).refused("--columns value,weight")
    ketform("solve --capacity 5 --columns value,weight", sheet).refused("the file has 3")
    line = "solve knapsack --capacity 5 --columns item,weight,value - --seed 1 --json"
    assert ketform(line, sheet).json["names"] == ["tent", "stove"]
    ketform("solve knapsack", "[[1]]").refused("holds no knapsack")
