// Draws the populations, the antigen and the degree distribution.

const TIME_CHARTS = ["populations", "antigen"]
const DEGREE_TICKS = [0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000]

// The axis is nearly logarithmic, so that a hub leaves room for the many small degrees, including 0.
const degreePlace = (degree) => Math.log(degree + 2)

function degreeTicks(lowest, highest) {
  if (highest > Math.max(4 * lowest, 7)) return DEGREE_TICKS
  const step = DEGREE_TICKS.find((round) => 7 * round >= highest - lowest)
  return Array.from({length: 9}, (_, i) => (Math.floor(lowest / step) + i) * step)
}

// Draws the parts that change only with the scene.
function prepareCharts({times, names, tracks}) {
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
  model("degrees").y_range.setv({start: 0.6, end: 1.4 * names.length})
}

// Each line has a `hue`, a `name`, and a `trace` that it takes from each track.
function drawLines(chart, {tracks}, lines) {
  const rows = lines.toReversed().flatMap(({hue, trace}) =>
    tracks.map((track, i) => ({...trace(track), colour: colour(hue), width: i ? 2 : 1.4, dash: i ? "dashed" : "solid"})))
  const top = largest(rows.map((row) => largest(row.ys))) || 1
  fillSource(`${chart} lines`, rows)
  model(chart).y_range.setv({start: -0.03 * top, end: 1.06 * top})
  const entries = lines.map(({hue, name}) => element("span", {title: name}, element("i", {className: `line ${hue}`}), name))
  byId(`${chart}-key`).replaceChildren(...entries)
}

function drawTraces(scene, index, selected) {
  const {names, shortNames, tracks, times} = scene
  const roles = tracks[0].roles(index, selected).filter(({cluster}) => cluster >= 0)
  drawLines("populations", scene, roles.map(({cluster, hue}) => (
    {hue, name: hue === "ink" ? names[cluster] : `${hue} ${shortNames[cluster]}`, trace: (track) => track.populationTrace(cluster)})))

  const dosed = new Set(tracks.flatMap((track) => track.dosed))
  const total = dosed.size === 0 ? "none at these times" : dosed.size === 1 ? `on ${names[[...dosed][0]]}` : "in all"
  const lines = [{hue: "antigen", name: total, trace: (track) => track.antigenTrace(0)}]
  if (dosed.size > 1 && dosed.has(selected)) {
    const none = {xs: [times[0], times.at(-1)], ys: [0, 0]}
    const trace = (track) => (track.dosed.includes(selected) ? track.antigenTrace(1 + track.dosed.indexOf(selected)) : none)
    lines.push({hue: "ink", name: `on ${names[selected]}`, trace})
  }
  drawLines("antigen", scene, lines)
  for (const chart of TIME_CHARTS) fillSource(`${chart} now`, [{x: times[index]}])
}

function drawDegrees({tracks}, index) {
  PANELS.forEach((panel, i) => {
    const rows = (tracks[i]?.degrees(index) ?? []).flatMap((degrees, outward) => {
      const counts = new Map()
      for (const degree of degrees) counts.set(degree, (counts.get(degree) ?? 0) + 1)
      const [shift, hue] = outward ? [0.2, colour("out")] : [-0.2, colour("in")]
      return [...counts].map(([degree, count]) => {
        const [left, x, right] = [-0.2, 0, 0.2].map((side) => degreePlace(degree + shift + side))
        return {degree, count, left, x, right, colour: hue}
      })
    })
    fillSource(`degrees ${panel}`, rows)
  })
}
