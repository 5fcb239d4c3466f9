"""The patterns that recognise headings and row labels. They are matched against a `heading_key`."""

import re

from calibrations.readers.tables import Header, heading_key

#: This must match a whole cell, since "Max Planck Institute" is a laboratory.
STATISTIC = re.compile(
    r"((lab|cell|grand|overall|robust|weighted|consensus) )?"
    r"(mean( value)?|average|avg|median|s ?d|st(an)?d\w* ?dev\w*|rsd|mittelwert|moyenne|平均值?|标准偏差)"
    r"|consensus( value)?|(assigned|reference|certified|target|true) value|repeatability|reproducibility|s r|sollwert"
)
#: These could name a laboratory or a material too.
STATISTIC_AMONG_OTHERS = re.compile(r"min(imum)?|max(imum)?|range|(grand )?total|summe|sum|count|cv|合计")
RESULT = re.compile(
    r"|rep(l|licate|eat|etition)?s?|r|x|y|run|trial|results?|values?|measurement|reading|wert|messwert|结果|值"
)
NO_RESULT = re.compile(
    rf"rep(l|licate|eat|etition)?( no)?|run|trial|no|nr|n|id|index|row|date|time|year|unnamed \d+|{STATISTIC.pattern}"
    r"|s|range|cv|u|mu|k|z( score)?|.*(uncertaint|unsicherheit|incertitude|不确定度|coverage|zeta).*|lod|loq"
)
UNIT = re.compile(r"units?|einheit|unite|单位")


def stem(heading: str) -> str:
    """Return the part of a heading that the members of a numbered family share.

    >>> stem("alpha_2"), stem("Lab 12"), stem("Material B"), stem("3")
    ('alpha', 'lab', 'material', '')
    """
    return re.sub(r" ?\d+$| [a-z]$", "", heading_key(heading))


def names_above(header: Header, columns: list[int]) -> list[str]:
    """Return the names in the row above the headings, if the headings only count replicates, as in 1, 2, 1,
    2.
    """
    headings = [header.names[column] for column in columns if column < len(header.names)]
    count_again = len(set(headings)) < len(headings) and all(
        RESULT.fullmatch(stem(each)) for each in headings
    )
    if not (header.row and count_again):
        return []
    above = [header.table.cell(header.row - 1, column) for column in columns]
    return above if above[0] and len(set(above) - {""}) > 1 else []
