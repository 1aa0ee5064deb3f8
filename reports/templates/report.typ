// The report as a PDF. Its content comes as data, from reports/pdf.py; only our own formulas are evaluated.
#let report = json(bytes(sys.inputs.document))
#let fallback = json(bytes(sys.inputs.fonts))

#let (ink, grey, rule, accent) = (rgb("#1b1f24"), rgb("#59616c"), rgb("#d8dce1"), rgb("#0b5c8f"))
#let text-width = 6.6in
#let tones = (
  proved: (rgb("#0a5c36"), rgb("#dcf3e5")),
  estimated: (rgb("#714b00"), rgb("#fdf0cd")),
  failed: (rgb("#9c1c14"), rgb("#fde3e0")),
  neutral: (rgb("#444c56"), rgb("#eceef1")),
)

// Compiling a pattern takes far longer than matching it.
#let (long-word, signs) = (regex("\S{48}"), regex("[‖∇⌈⌉⇒⇔]"))

// A word too long for a line may break anywhere, without a hyphen that the user never typed.
#let literal(string) = if string.contains(long-word) {
  string.clusters().chunks(8).map(chunk => box(chunk.join())).join()
} else { string }

#let inline(spans) = for span in spans {
  if "text" in span {
    // The text face has no good form of these signs.
    show signs: set text(font: "New Computer Modern Math")
    [#literal(span.text)]
  } else if "math" in span {
    eval(span.math, mode: "math")
  } else if "code" in span {
    let code = text(font: ("DejaVu Sans Mono", ..fallback), size: 0.8em, literal(span.code))
    show regex("--[a-z][a-z-]{0,20}"): box  // A line must not break inside a flag.
    if span.code.len() < 24 { box(code) } else { code }
  } else if "strong" in span {
    strong(inline(span.strong))
  } else if "mark" in span {
    let (colour, fill) = tones.at(span.tone)
    box(fill: fill, radius: 2pt, inset: (x: 3pt), outset: (y: 2.4pt),
      text(font: ("DejaVu Sans", ..fallback), size: 7pt, fill: colour, span.mark))
  } else if span.power == none {
    box(span.digits)
  } else {
    box[#span.digits#sym.space.thin×#sym.space.thin;10#super(typographic: false, size: 0.72em, span.power)]
  }
}

#let caption(spans) = text(size: 9.5pt, fill: grey, inline(spans))

// A block stays on one page unless that could leave a third of a page empty. Measuring it takes as long as
// setting it, so a height that is known can be given.
#let whole-if-short(body, width, height: auto) = block(
  breakable: (if height == auto { measure(body, width: width).height } else { height }) > 250pt, width: 100%, body,
)

#let ruled-table(part, compact) = {
  let count = part.columns.len()
  let ruled(gap) = {
    set text(size: if count <= 6 and not compact { 9.5pt } else if count <= 9 { 8.5pt } else { 7.5pt }, number-width: "tabular")
    set par(leading: 0.5em)
    set table.cell(breakable: false)
    table(
      columns: count,
      align: (x, y) => (if part.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
      inset: (x, y) => (left: if x == 0 { 0pt } else { gap }, right: if x == count - 1 { 0pt } else { gap }, y: if compact { 2.5pt } else { 4pt }),
      stroke: (x, y) => if y > 1 { (top: 0.3pt + rule) },
      table.header(table.hline(stroke: 0.8pt), ..part.columns.map(column => strong(inline(column))), table.hline(stroke: 0.4pt)),
      ..part.cells.map(cell => [#inline(cell)]),
      table.hline(stroke: 0.8pt),
    )
  }
  let heading = if part.caption != () { block(sticky: true, below: 0.7em, caption(part.caption)) }
  block(above: if compact { 0.7em } else { 1.3em }, below: 1.4em, width: 100%, layout(size => {
    // Spread the columns over whatever room the page has to spare, within reason.
    let natural = measure(ruled(0pt))
    let spare = (size.width - natural.width - 1pt) / calc.max(2 * count - 2, 1)
    let gap = calc.max(calc.min(spare, if count < 5 { 24pt } else { 48pt }), if count <= 9 { 4.5pt } else { 2.5pt })
    let height = if gap <= spare or natural.height > 250pt { natural.height + measure(heading, width: size.width).height } else { auto }
    whole-if-short(heading + ruled(gap), size.width, height: height)
  }))
}

#let formula(part) = layout(size => {
  let body = box(math.equation(math.display(eval(part.source, mode: "math").body)))
  let factor = calc.min(1, (size.width - 3em.to-absolute()) / measure(body).width)
  show math.equation: set text(top-edge: "bounds", bottom-edge: "bounds")
  grid(columns: (1fr, auto), align: (center + horizon, horizon), scale(factor * 100%, reflow: true, body), part.tag)
})

// A compact block stands within an answer on the first page.
#let show-block(part, compact: false) = if part.kind == "Heading" {
  heading(level: 2, numbering: none, inline(part.content))
} else if part.kind == "Paragraph" {
  par([#inline(part.content)])
} else if part.kind == "Note" {
  block(width: 100%, fill: rgb("#fdf9ee"), stroke: (left: 2pt + rgb("#d9a21b")), inset: 8pt, inline(part.content))
} else if part.kind == "Command" {
  block(above: 0.6em, width: 100%, fill: tones.neutral.last(), inset: 5pt, radius: 2pt, inline(((code: part.line),)))
} else if part.kind == "Bullets" {
  list(..part.items.map(item => [#inline(item)]))
} else if part.kind == "Facts" {
  let cells = part.cells.chunks(2).map(((label, value)) => (text(fill: grey, [#inline(label)]), [#inline(value)]))
  block(above: 1em, below: 1.1em, width: 100%, layout(size => {
    let widest = calc.max(0pt, ..cells.map(pair => measure(pair.first()).width))
    let columns = (calc.min(widest + 1pt, 0.36 * size.width), 1fr)
    whole-if-short(grid(columns: columns, column-gutter: 1.4em, row-gutter: 0.75em, ..cells.flatten()), size.width)
  }))
} else if part.kind == "Formula" {
  formula(part)
} else if part.kind == "Table" {
  ruled-table(part, compact)
} else if part.kind == "Figure" {
  block(breakable: false, above: if compact { 0.5em } else { 1.3em }, below: 1.4em, width: 100%, {
    align(center, image(bytes(sys.inputs.at("figure:" + part.name)), format: "svg", alt: part.alt))
    if not compact { block(above: 0.6em, caption(part.caption)) }
  })
}

#set document(title: report.name, date: none)
#set text(font: ("Libertinus Serif", ..fallback), size: 10.5pt, fill: ink, lang: "en", hyphenate: false, ligatures: false)
#set par(leading: 0.58em, spacing: 0.95em)
#set page(paper: "a4", margin: (x: (210mm - text-width) / 2, top: 20mm, bottom: 22mm), footer: context {
  set text(size: 8.5pt, fill: grey)
  [Morsecheck report #h(1fr) #counter(page).display("1 / 1", both: true)]
})
#set heading(numbering: (..numbers) => text(fill: grey, weight: "regular", numbering("1", ..numbers) + h(0.3em)))
#show heading.where(level: 1): set text(size: 14pt)
#show heading.where(level: 1): set block(above: 1.7em, below: 0.8em)
#show heading.where(level: 2): set text(size: 11pt)
#show heading.where(level: 2): set block(above: 1.4em, below: 0.75em)

#text(font: "DejaVu Sans", size: 7.5pt, tracking: 0.08em, fill: accent)[MORSECHECK REPORT]
#block(above: 1em, below: 1em, text(size: 21pt, weight: "bold", [#inline(report.title)]))
#block(below: 1.2em, text(fill: grey, [#inline(report.subtitle)]))

#if report.verdicts != () {
  set grid.cell(breakable: false)
  set text(size: 10pt)
  grid(
    columns: (38mm, 1fr),
    inset: (x, y) => (y: 5.5pt, right: if x == 0 { 8pt } else { 0pt }),
    stroke: (x, y) => (top: if y == 0 { 1.2pt + ink } else { 0.4pt + rule }, bottom: 0.4pt + rule),
    ..report.verdicts.map(((topic, mark, answer, shown)) => (
      [#strong(inline(topic)) \ #inline(mark)],
      [#inline(answer) #if shown != none { show-block(shown, compact: true) }],
    )).flatten(),
  )
}

#caption(report.key)

#if report.sections.len() > 5 {
  v(0.8em)
  set text(size: 9.5pt)
  // Two columns of about equal length, kept together.
  let lines = calc.ceil(report.sections.len() / 2)
  block(breakable: false, height: lines * 1.3em, [#metadata(none) <contents>] + columns(2, gutter: 3em, outline(title: none, depth: 1)))
}
// A long report keeps its first page for the verdicts. Contents that spill over share the second page.
// Asking for this place's own page would never settle, since the break moves it.
#context if report.sections.len() > 10 and locate(<contents>).page() == 1 { pagebreak(weak: true) }

#for section in report.sections {
  heading(level: 1, inline(section.title))
  for part in section.blocks { show-block(part) }
}
