"""Ways in which a small valid file goes wrong. Each takes its bytes and a seeded `random.Random`."""

import re

NOISE = [b"", b"\0", b"\xff", b"\n", b",", b";", b"\t", b'"', b"-", b".", b"x", b"99999999999", b"1e999"]
ODD_NUMBERS = [
    "0",
    "-1",
    "1e9",
    "-1e9",
    "1e300",
    "-1e300",
    "1e-300",
    "1e999",
    "nan",
    "inf",
    ".nan",
    "0.001",
    "99",
    "400",
    "9999",
    "1,5",
    "²",
    "٣",
]
ODD_NUMBERS += ["", "9" * 30, "9" * 5000]
ODD_VALUES = ["null", "[]", "{}", "true", '""', '"x"', "[[1]]", '{"a": 1}', "7", "*a", "~", "2020-01-01"]


def cut(data, chance):
    return data[: chance.randrange(len(data))]


def shuffled(data, chance):
    lines = data.splitlines(keepends=True)
    chance.shuffle(lines)
    return b"".join(lines)


def corrupted(data, chance):
    at = chance.randrange(len(data))
    return data[:at] + chance.choice(NOISE) + data[at + chance.randrange(4) :]


def line_lost_or_repeated(data, chance):
    lines = data.splitlines(keepends=True)
    at = chance.randrange(len(lines))
    return b"".join([*lines[:at], *[lines[at]] * chance.choice([0, 2]), *lines[at + 1 :]])


def _replaced(data, pattern, choices, chance):
    found = list(re.finditer(pattern, data))
    if not found:
        return data
    match = chance.choice(found)
    return data[: match.start()] + chance.choice(choices) + data[match.end() :]


def odd_number(data, chance):
    return _replaced(data, rb"\d+(\.\d+)?", [each.encode() for each in ODD_NUMBERS], chance)


def odd_value(data, chance):
    """A value of another type, in JSON or YAML."""
    value = rb'(?<=: )("[^"]*"|\[[^][]*\]|\{[^{}]*\}|[^\s,{}[\]]+)'
    return _replaced(data, value, [each.encode() for each in ODD_VALUES], chance)


def word_misplaced(data, chance):
    word = rb"[A-Za-z_]+"
    return _replaced(data, word, [b"", *re.findall(word, data)], chance)


def mutated(data, chance):
    """One to three kinds of damage at once."""
    kinds = [cut, shuffled, corrupted, line_lost_or_repeated, odd_number, odd_value, word_misplaced]
    for damage in chance.choices(kinds, [1, 1, 4, 2, 6, 2, 3], k=chance.choice([1, 1, 2, 3])):
        data = damage(data, chance) if data else data
    return data
