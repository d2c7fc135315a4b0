"""Text formats that hold no table of weights, and where each is to go instead."""

import re

_INFER = "pass it to `pypsn infer FILE`, or to pypsn.infer"
_EDGE_LIST = "write it with networkx.write_weighted_edgelist, with its nodes numbered from 0"
_FORMATS = {
    r"\A\s*(?:MARKOV|BAYES)\s+\d+\s": f"a graphical model in the UAI format; {_INFER}",
    r"^\s*network\b[^{}\n]*\s*\{": f"a Bayesian network in the BIF format; {_INFER}",
    r"<BIF[\s>]": f"a Bayesian network in the XMLBIF format; {_INFER}",
    r"^[^#\n]+[ \t,]\{(?:\}|'\w+':.*\})[ \t]*$": f"a NetworkX edge list with attributes; {_EDGE_LIST}",
    r"<graphml[\s>]|<gexf[\s>]|^graph\s*\[": f"a graph in GraphML, GEXF or GML; {_EDGE_LIST}",
}


def refuse(source: str) -> None:
    for pattern, what in _FORMATS.items():
        if re.search(pattern, source[:10_000], re.MULTILINE):
            raise ValueError(f"it is {what}")
