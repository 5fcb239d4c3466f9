"""How results are shown: one description of a report or chart, set as HTML, Plotly, SVG or PDF."""
