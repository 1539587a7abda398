// Draws the populations, the antigen and the degree distribution.

const TIME_CHARTS = ["populations", "antigen"]
const MOST_NAMED = 3
const DEGREE_TICKS = [0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000]

// The axis is nearly logarithmic, so that a hub leaves room for the many small degrees, including 0.
const degreePlace = (degree) => Math.log(degree + 2)

function degreeTicks(lowest, highest) {
  if (highest > Math.max(4 * lowest, 7)) return DEGREE_TICKS
  const step = DEGREE_TICKS.find((round) => 7 * round >= highest - lowest)
  return Array.from({length: 9}, (_, i) => (Math.floor(lowest / step) + i) * step)
}

// Draws the parts that change only with the scene.
function prepareCharts({times, clusters, tracks}) {
  const events = tracks.flatMap((track) => track.events)
  const marks = events.map((event) => ({...event, x: event.start, colour: colour(eventHue(event))}))
  for (const chart of TIME_CHARTS) {
    model(chart).x_range.setv({start: times[0], end: Math.max(times.at(-1), times[0] + 1)})
    fillSource(`${chart} marks`, marks)
    fillSource(`${chart} holds`, marks.filter(({start, stop}) => stop > start + 1))
  }
  const lowest = smallest(tracks.map((track) => track.lowestDegree))
  const highest = largest([lowest + 3, ...tracks.map((track) => track.highestDegree)])
  const axis = model("degree axis")
  const ticks = degreeTicks(lowest, highest)
  axis.ticker.ticks = ticks.map(degreePlace)
  axis.major_label_overrides = new Map(ticks.map((degree) => [degreePlace(degree), String(degree)]))
  model("degrees").x_range.setv({start: degreePlace(lowest - 0.6), end: degreePlace(1.02 * highest + 0.6)})
  model("degrees").y_range.setv({start: 0.6, end: 1.4 * clusters.length})
}

// Each line has a `hue`, a `name`, and a `trace` that it takes from each track, unless its cluster is not shown.
// The first lies on top. A `broad` line is pale and wide, so that it still shows where another covers it.
function drawLines(chart, {tracks}, lines) {
  const rows = lines.filter(({trace}) => trace).toReversed().flatMap(({hue, trace, broad}) => tracks.map((track, i) => ({
    ...trace(track), colour: colour(hue), width: broad ? 4 : i ? 2 : 1.4, alpha: broad ? 0.5 : 1, dash: i ? "dashed" : "solid",
  })))
  const top = largest(rows.map((row) => largest(row.ys))) || 1
  fillSource(`${chart} lines`, rows)
  model(chart).y_range.setv({start: -0.03 * top, end: 1.06 * top})
  const entries = lines.map(({hue, name, trace}) =>
    element("span", {}, element("i", {className: `line ${hue}`}), trace ? name : `${name} (not shown)`))
  byId(`${chart}-key`).replaceChildren(...entries)
}

function drawTraces(scene, index, selected) {
  const {short_names, clusters, notice, tracks, times} = scene
  const roles = tracks[0].roles(index, selected).filter(({cluster}) => cluster >= 0)
  drawLines("populations", scene, roles.map(({cluster, hue}) => ({
    hue,
    name: hue === "ink" ? briefName(scene, cluster) : `${hue} ${short_names[cluster]}`,
    trace: cluster < clusters.length && ((track) => track.populationTrace(cluster)),
  })))

  const dosed = [...new Set(tracks.flatMap((track) => track.dosed))]
  const total = dosed.length === 0 ? (notice ? "none on the clusters shown" : "none at these times")
    : dosed.length === 1 ? `on ${briefName(scene, dosed[0])}`
    : notice ? "on all that are shown" : "in all"
  const lines = [{hue: "antigen", name: total, trace: (track) => track.antigenTrace(0)}]
  if (dosed.length > 1 && dosed.includes(selected)) {
    const none = {xs: [times[0], times.at(-1)], ys: [0, 0]}
    const trace = (track) => (track.dosed.includes(selected) ? track.antigenTrace(1 + track.dosed.indexOf(selected)) : none)
    lines[0].broad = true
    lines.unshift({hue: "ink", name: `on ${briefName(scene, selected)}`, trace})
  }
  drawLines("antigen", scene, lines)
  for (const chart of TIME_CHARTS) fillSource(`${chart} now`, [{x: times[index]}])
}

// Returns a row for each in-degree and each out-degree that some of a track's clusters have.
function degreeRows(scene, track, index, prefix) {
  const {start, end} = model("degrees").x_range
  const leastReach = 0.015 * (end - start)
  return track.degrees(index).flatMap((degrees, outward) => {
    const groups = new Map()
    degrees.forEach((degree, cluster) => groups.get(degree)?.push(cluster) ?? groups.set(degree, [cluster]))
    const [shift, side] = outward ? [0.2, "out"] : [-0.2, "in"]
    return [...groups].map(([degree, members]) => {
      const [left, x, right] = [-0.2, 0, 0.2].map((edge) => degreePlace(degree + shift + edge))
      const who = members.length > MOST_NAMED ? counted(members.length, "cluster")
        : members.map((cluster) => briefName(scene, cluster)).join(", ")
      const text = `${prefix}${who}: ${side}-degree ${degree}`
      const reach = {reach_left: Math.min(left, x - leastReach), reach_right: Math.max(right, x + leastReach)}
      return {degree, count: members.length, left, x, right, ...reach, colour: colour(side), text, hub: `${who}: ${degree} ${side}`}
    })
  })
}

function drawDegrees(scene, index) {
  const rows = scene.tracks.map((track, i) => degreeRows(scene, track, index, i ? "In the branch, " : ""))
  PANELS.forEach((panel, i) => fillSource(`degrees ${panel}`, rows[i] ?? []))
  // The cluster with the highest degree is named as a hub, if that is at least twice the usual ones.
  const top = rows.flat().reduce((best, row) => (row.degree > best.degree ? row : best))
  const usual = largest(rows[0].filter(({count}) => count > MOST_NAMED).map(({degree}) => degree))
  const isHub = top.count === 1 && usual > 0 && top.degree >= 2 * usual
  const text = rows.length === 1 ? top.hub : `${PANELS[rows[0].includes(top) ? 0 : 1]}, ${top.hub}`
  const {start, end} = model("degrees").x_range
  const anchor = top.x > (start + end) / 2 ? "bottom_right" : "bottom_left"
  fillSource("degrees hub", isHub ? [{x: top.x, y: 1.3, text, colour: colour("ink"), anchor}] : [])
}
