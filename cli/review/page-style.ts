export const STYLE = `
body { font: 14px/1.4 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 1180px; margin: 32px auto; padding: 0 24px; }
h1 { font-size: 1.9em; margin: 0; }
h2 { font-size: 1.25em; margin: 1.7em 0 0; }
h2, h2 + p { break-after: avoid; }
h2 span { font-weight: 400; color: #566070; margin-left: .4em; }
p { margin: 4px 0; }
.note, small { color: #566070; }
small { display: block; font-size: 88%; }
strong { color: #a1281a; }
time { white-space: nowrap; }
dl { display: flex; flex-wrap: wrap; gap: 10px; margin: 18px 0 10px; }
dl div { flex: 1 1 7em; border: 1px solid #d5dae1; border-radius: 6px; padding: 8px 12px; }
dt { color: #566070; white-space: nowrap; }
dd { margin: 0; font-size: 1.7em; font-weight: 600; }
.verdict { padding: 8px 12px; border-left: 4px solid #2c6e49; background: #eef7f1; }
.verdict.flag { border-color: #a1281a; }
.flag, .verdict.flag { background: #fdf0ee; }
table { border-collapse: collapse; width: 100%; table-layout: fixed; }
th, td { text-align: left; vertical-align: top; padding: .35em .7em .35em .4em; border-bottom: 1px solid #e1e5ea; overflow-wrap: anywhere; }
th { font-size: 88%; color: #566070; border-bottom: 2px solid #aab2bd; vertical-align: bottom; }
td div + div { margin-top: .3em; }
tr, footer { break-inside: avoid; }
svg { display: block; width: 100%; overflow: visible; font-size: 11px; font-weight: 400; fill: #566070; }
svg .met { fill: #35689a; }
svg .late { fill: #b5372a; }
svg .tick { stroke: #d5dae1; }
svg .target { stroke: #1c2430; stroke-width: 1.5; stroke-dasharray: 3 2; }
footer { margin-top: 56px; display: flex; gap: 32px; }
footer span { flex: 1; border-top: 1px solid #566070; padding-top: 4px; color: #566070; }
@media screen { .wide { overflow-x: auto; } table { min-width: 860px; } }
@page { size: landscape; margin: 14mm; @bottom-right { content: "Page " counter(page) " of " counter(pages); font: 9px system-ui, sans-serif; } }
@media print { body { margin: 0; padding: 0; max-width: none; font-size: 11px; print-color-adjust: exact; } svg { font-size: 9px; } }`;
