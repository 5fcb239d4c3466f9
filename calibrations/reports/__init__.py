"""How results are shown. A report or chart is described once, and rendered as HTML, Plotly, SVG or PDF."""
