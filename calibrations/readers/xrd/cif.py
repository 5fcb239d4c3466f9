"""The syntax of CIF: blocks of named values, alone or as the columns of a loop."""

import re
from collections.abc import Iterator

from calibrations.readers.limits import check_regions, check_rows
from calibrations.readers.measured import check_words, damaged, each_line

#: By lower-case name, with the dots of the newer dictionaries as underscores.
Block = dict[str, list[str]]

_TOKEN = re.compile(r"""#.*|(['"])(.*?)(?:\1(?=\s|$)|$)|\S+""")
_KEYWORD = re.compile(r"_|(data_|loop_$|save_|global_$)", re.IGNORECASE)


def blocks(text: str) -> list[tuple[str, Block]]:
    check_rows(text)
    check_words(text)
    found: list[tuple[str, Block]] = [("", {})]
    names: list[str] = []
    values: list[str] = []
    in_loop = False
    for token, is_keyword in _tokens(each_line(text)):
        if not is_keyword:
            values.append(token)
            continue
        name = token.lower().replace(".", "_")
        if in_loop and not values and name.startswith("_"):
            names.append(name)
            continue
        _store(found[-1][1], names, values, in_loop)
        names, values, in_loop = [name] if name.startswith("_") else [], [], name == "loop_"
        if name.startswith("data_"):
            found.append((token[5:], {}))
            check_regions(len(found))
    _store(found[-1][1], names, values, in_loop)
    return found


def _store(block: Block, names: list[str], values: list[str], in_loop: bool) -> None:
    # Slips in the loops of authors or atoms are common, and harm no scan.
    is_pattern = any(name.startswith(("_pd_meas_", "_pd_proc_", "_pd_calc_")) for name in names)
    if in_loop and is_pattern and (not values or len(values) % len(names)):
        raise damaged()
    for column, name in enumerate(names):
        block[name] = values[column :: len(names)]


def _tokens(lines: Iterator[str]) -> Iterator[tuple[str, bool]]:
    text_field: list[str] | None = None
    for line in lines:
        if text_field is not None:
            if not line.startswith(";"):
                text_field.append(line)
                continue
            yield " ".join(text_field), False
            text_field, line = None, line[1:]
        elif line.startswith(";"):
            text_field = [line[1:]]
            continue
        for match in _TOKEN.finditer(line):
            if match[1]:
                yield match[2], False
            elif not match[0].startswith("#"):
                yield match[0], bool(_KEYWORD.match(match[0]))
    if text_field is not None:
        raise damaged()
