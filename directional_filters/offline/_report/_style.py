"""The style sheet. The first series colours are Okabe and Ito's, safe for the colour-blind."""

STYLE = """
:root { color-scheme: light dark; --paper: #fff; --panel: #f4f6f8; --ink: #1c2430; --soft: #5d6877;
  --rule: #e1e5ea; --main: #0072b2; --good: #00845f; --bad: #d0401a; }
@media (prefers-color-scheme: dark) { :root { --paper: #14181e; --panel: #1e242d; --ink: #e4e8ee;
  --soft: #98a3b3; --rule: #2d3540; --main: #56b4e9; --good: #3ecf9e; --bad: #ff7a54; } }
body { margin: 0; background: var(--paper); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; }
main { max-width: 960px; margin: auto; padding: 28px 20px; }
h1 { font-size: 26px; margin: 0 0 6px; }
h2, h3 { font-size: 19px; margin: 34px 0 8px; padding-top: 12px;
  border-top: 1px solid var(--rule); }
h3 { font-size: 16px; margin-top: 22px; }
h1, p, li, summary { overflow-wrap: anywhere; }
p, footer, small { color: var(--soft); margin: 6px 0; }
footer { margin-top: 36px; font-size: 13px; }
summary { cursor: pointer; padding: 8px 0; font-weight: 600; }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(160px, 1fr)); gap: 10px;
  margin: 18px 0; }
.scores { grid-template-columns: repeat(3, 1fr); }
.card { background: var(--panel); border-radius: 8px; padding: 10px 14px; font-size: 13px; }
.card b { display: block; font-size: 26px; }
.good b { color: var(--good); }
.poor b { color: var(--bad); }
.warnings { background: var(--panel); border-left: 4px solid #e69f00; margin: 14px 0;
  padding: 10px 14px 10px 30px; }
.verdict { color: var(--ink); }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: 14px; margin: 8px 0; min-width: 55%; }
th, td { text-align: left; padding: 5px 18px 5px 0; border-bottom: 1px solid var(--rule);
  vertical-align: top; }
th { color: var(--soft); font-weight: 600; }
.n { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(300px, 1fr)); gap: 0 20px;
  align-items: end; }
figure { margin: 10px 0 0; break-inside: avoid; }
figure > svg { display: block; width: 100%; }
figcaption { display: flex; flex-wrap: wrap; gap: 0 14px; font-size: 13px; color: var(--soft); }
figcaption b { color: var(--ink); font-size: 14px; margin-right: auto; }
i { display: inline-block; width: 16px; height: 2px; margin-right: 5px; vertical-align: middle;
  background: currentColor; }
i.band { height: 10px; opacity: .25; }
i.dots { width: 7px; height: 7px; border-radius: 50%; }
text { font-size: 11px; fill: var(--soft); text-anchor: middle; }
text.y { text-anchor: end; }
.note { paint-order: stroke; stroke: var(--paper); stroke-width: 3; }
.strong { fill: var(--ink); font-weight: 600; }
path, rect { fill: none; stroke: currentColor; stroke-linecap: round; stroke-linejoin: round; }
path.line { stroke-width: 1.5; }
path.thin, path.line.truth, path.guide, path.grid { stroke-width: 1; }
path.guide { stroke-dasharray: 4 4; }
path.band { fill: currentColor; stroke: none; opacity: .2; }
path.dots { stroke-width: 3; opacity: .55; }
path.big { stroke-width: 9; opacity: 1; }
.grid, .frame { color: var(--rule); }
.guide, .measured { color: var(--soft); }
path.measured { opacity: .5; }
path.dots.bad { stroke-width: 4; opacity: .85; }
.truth { color: var(--ink); }
path.big.true-source { color: var(--soft); opacity: .2; }
.bad { color: var(--bad); }
.c0 { color: var(--main); }
.c1 { color: #e69f00; }
.c2 { color: #009e73; }
.c3 { color: #cc79a7; }
.c4 { color: #d55e00; }
.c5 { color: #8a6fd1; }
.c6 { color: #a89f1c; }
.c7 { color: #8c8c8c; }
"""
