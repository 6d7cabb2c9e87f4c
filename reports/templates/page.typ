#let content = json(bytes(sys.inputs.page))
#let soft = rgb("#515b68")
#let levels = (
  fail: ("✕ Fail", "#b3261e", "#fcefee"),
  warn: ("▲ Warning", "#8a5a00", "#fdf6e5"),
  pass: ("✓ Pass", "#00694f", "#edf7f2"),
  info: ("● Result", "#0b5394", "#eef4fa"),
)

#set document(title: content.title + ": " + content.subtitle)
#set text(font: ("DejaVu Sans", "NanumGothic"), size: 8.5pt, fill: rgb("#1c2430"), lang: "en", ligatures: false)
#set page(paper: "a4", margin: (x: 18mm, y: 20mm), footer: context text(7pt, soft, grid(
  columns: (1fr, auto),
  gutter: 2em,
  content.title + " · " + content.subtitle,
  counter(page).display("1 / 1", both: true),
)))
#show heading.where(level: 1): it => block(
  width: 100%, above: 1.6em, below: 0.8em, inset: (bottom: 4pt), stroke: (bottom: 1pt), sticky: true, text(11.5pt, it.body),
)
#show heading.where(level: 2): set text(9.5pt)

#let words(cell) = if type(cell) == dictionary { cell.text } else { cell }
#let caption(words) = text(7.5pt, soft, words)

#let finding(found) = {
  let (name, ink, tint) = levels.at(found.level)
  if found.label != "" { name = name.split(" ").first() + " " + found.label }
  block(width: 100%, spacing: 5pt, inset: 6pt, breakable: false, fill: rgb(tint), stroke: (left: 3pt + rgb(ink)), grid(
    columns: (22mm, 1fr),
    text(rgb(ink), weight: "bold", name),
    {
      text(weight: if found.code == "verdict" { "bold" } else { "regular" }, found.text)
      if found.rule != "" { linebreak() + caption(found.rule) }
    },
  ))
}

#let part(it) = if it.kind == "Heading" {
  heading(level: 2, it.text)
} else if it.kind == "Paragraph" {
  par(it.text)
} else if it.kind == "Facts" {
  text(8pt, grid(
    columns: (28%, 1fr),
    gutter: 6pt,
    ..it.rows.map(((name, value)) => (text(soft, name), words(value))).flatten(),
  ))
} else if it.kind == "Table" {
  block(sticky: true, below: 5pt, caption(it.caption))
  text(7.5pt, table(
    columns: it.header.len(),
    inset: 4pt,
    stroke: (x, y) => (bottom: 0.4pt + rgb("#d5dae1")),
    fill: (x, y) => if y == 0 { rgb("#f4f6f8") },
    table.header(..it.header.map(strong)),
    ..it.rows.flatten().map(words),
  ))
} else {
  block(breakable: false, image(bytes(it.svg), format: "svg", width: 88%, alt: it.caption) + caption(it.caption))
}

#text(16pt, weight: "bold", content.title)

#text(soft, content.subtitle)

#let notices = for notice in content.notices {
  block(width: 100%, spacing: 5pt, inset: 6pt, fill: rgb("#f4f6f8"), stroke: (paint: soft, thickness: 0.5pt, dash: "dashed"), notice)
}
#if not content.answer_first { notices }
#for (place, section) in content.sections.enumerate() {
  heading(level: 1, section.title)
  for found in section.findings { finding(found) }
  for it in section.blocks { part(it) }
  if place == 0 and content.answer_first { notices }
}
