// Draws one frame of a network, and the facts about it.

const PANELS = ["original", "branch"]
const MOST_ARROWS = 1200

// Fits the networks, which share their ranges, to their panel. Both axes have one scale.
class Camera {
  constructor() {
    this.ranges = [model("original").x_range, model("original").y_range]
  }

  // Shows every cluster, unless the user has zoomed or dragged. That view stays, and moves by `shift`.
  fit({positions}, shift = [0, 0]) {
    const {width, height} = byId("original").querySelector(".figure").getBoundingClientRect()
    if (!width || !height) return
    const reach = (axis) => largest(positions.map((place) => Math.abs(place[axis]))) + 20
    const whole = 2 * Math.max(reach(0) / Math.max(width - 80, 50), reach(1) / Math.max(height - 40, 50), 0.4)
    const moved = this.width && this.ranges.some((range) => range.start !== range.reset_start || range.end !== range.reset_end)
    const unitsPerPixel = moved ? (this.ranges[0].end - this.ranges[0].start) / this.width : whole
    this.ranges.forEach((range, axis) => {
      const [half, middle] = [[width, height][axis] / 2, moved ? (range.start + range.end) / 2 + shift[axis] : 0]
      range.setv({
        start: middle - unitsPerPixel * half, end: middle + unitsPerPixel * half,
        reset_start: -whole * half, reset_end: whole * half,
      })
    })
    this.width = width
  }

  // Makes the next fit show every cluster.
  forget() {
    this.width = 0
  }
}

function nearestCluster({positions}, {x, y}) {
  const {x_range, inner_width} = model("original")
  const distances = positions.map((place) => Math.hypot(place[0] - x, place[1] - y))
  const nearest = distances.reduce((best, distance, i) => (distance < distances[best] ? i : best), 0)
  const within = Math.max(25, (12 * (x_range.end - x_range.start)) / inner_width)
  return distances[nearest] <= within ? nearest : null
}

// An edge runs from one centre to the other rim. It lies a little to one side, so that i→j and j→i both show.
function edgeRow(positions, radii, [source, target]) {
  const [[x0, y0], [x1, y1]] = [positions[source], positions[target]]
  const direction = Math.atan2(y1 - y0, x1 - x0)
  const [dx, dy, gap] = [Math.cos(direction), Math.sin(direction), radii[target] + 9]
  return {
    source, target, angle: direction - Math.PI / 2,
    x0: x0 + 4 * dy, y0: y0 - 4 * dx, x1: x1 + 4 * dy - gap * dx, y1: y1 - 4 * dx - gap * dy,
  }
}

function drawEdges(panel, {positions}, track, index) {
  const {edges, strengths, radii} = track.frame(index)
  const earlier = track.before(index)
  const [now, before] = [new Set(edges), new Set(earlier.edges)]
  const gone = [...before].filter((edge) => !now.has(edge))
  // The more lines there are, the fainter they are drawn. The changes are counted apart, so that they stand out in D too.
  const faintness = Math.min(1, (250 / edges.length) ** 0.7)
  const crowding = Math.min(1, Math.sqrt(100 / (2 * gone.length + edges.length - before.size)))
  const head = edges.length <= MOST_ARROWS ? 6 : 0
  const row = (edge, look) => Object.assign(edgeRow(positions, radii, track.ends(edge)), {head}, look)
  const [grey, green, purple] = ["edge", "appeared", "gone"].map(colour)
  const [lasting, appeared] = [[], []]
  edges.forEach((edge, i) => {
    const width = 0.6 + (1.2 * strengths[i]) / 255
    if (before.has(edge)) lasting.push(row(edge, {colour: grey, width, alpha: 0.6 * faintness}))
    else appeared.push(row(edge, {colour: green, width: width + 1.5 * crowding, alpha: crowding}))
  })
  fillSource(`${panel} edges`, lasting.concat(appeared))
  fillSource(`${panel} gone`, gone.map((edge) => row(edge, {colour: purple, width: 0.6 + 1.5 * crowding, alpha: crowding})))
  return counted(edges.length, "edge") + (earlier.time === null ? "" : `, ${appeared.length} new, ${gone.length} gone`)
}

// The ringed clusters are often close together, so their names go above, beside and below them.
function tagRows(nodes, leastGap) {
  const middle = nodes.reduce((sum, {x}) => sum + x, 0) / nodes.length
  return nodes.toSorted((a, b) => b.y - a.y).map(({x, y, radius, text, colour}, rank) => {
    const [gap, side] = [Math.max(radius + 6, leastGap), x < middle ? -1 : 1]
    const place = rank === 0 ? {x, y: y + gap, anchor: "bottom_center"}
      : rank === nodes.length - 1 ? {x, y: y - gap, anchor: "top_center"}
      : {x: x + side * gap, y, anchor: side < 0 ? "center_right" : "center_left"}
    return {...place, text, colour}
  })
}

function drawNodes(panel, {positions, names, short_names}, track, index, selected) {
  const {populations, antigen, radii} = track.frame(index)
  const [out, plain, dosed] = [track.knockedOut(index), colour("plain"), colour("antigen")]
  const rows = positions.map(([x, y], i) => ({
    x, y, radius: radii[i],
    fill: antigen[i] > 0 ? dosed : plain, colour: "white", width: track.size > 300 ? 0 : 0.5,
    halo: antigen[i] > 0 ? 0.7 : 0, cross: out.has(i) ? 1 : 0,
    label: names[i] + (out.has(i) ? " (knocked out)" : ""),
    population: rounded(populations[i]), antigen: rounded(antigen[i]),
  }))
  const ringed = new Map()
  for (const {cluster, hue} of track.roles(index, selected)) {
    if (!rows[cluster] || ringed.has(cluster)) continue
    ringed.set(cluster, Object.assign(rows[cluster], {colour: colour(hue), width: 2.5, text: short_names[cluster]}))
  }
  fillSource(`${panel} nodes`, rows)
  fillSource(`${panel} tags`, tagRows([...ringed.values()], 3 * Math.sqrt(track.size)))
  return rows[selected]
}

function difference([original, branch], index) {
  const [theirs, ours] = [new Set(original.frame(index).edges), branch.frame(index).edges]
  const shared = ours.filter((edge) => theirs.has(edge)).length
  return `Against the original: ${counted(ours.length - shared, "edge")} gained, ${theirs.size - shared} lost`
}

function drawNetwork(panel, scene, track, index, selected) {
  const counts = drawEdges(panel, scene, track, index)
  const {label, population, antigen} = drawNodes(panel, scene, track, index, selected)
  const title = panel === "branch" ? "Branch" : scene.tracks.length > 1 ? "Original" : "Network"
  byId(panel).querySelector("h2 b").textContent = `${title}, ${scene.view.name}`
  byId(panel).querySelector("h2 span").textContent = counts

  const ring = (hue) => element("i", {className: `ring ${hue}`})
  const neighbours = track.roles(index, selected).slice(1).map(({cluster, hue}) => {
    const name = element("b", {title: scene.names[cluster] ?? ""}, briefName(scene, cluster) ?? "none")
    return element("span", {className: "neighbour"}, ring(hue), `main ${hue}: `, name, cluster >= track.size ? " (not shown) " : " ")
  })
  const lines = [
    [ring("ink"), element("b", {}, label), `: population ${population}, antigen ${antigen}`],
    neighbours,
    ...(panel === "branch" ? [[difference(scene.tracks, index)]] : []),
  ]
  byId(panel).querySelector(".facts").replaceChildren(...lines.map((parts) => element("span", {}, ...parts)))
}

// Lists every dose of the run and of its branch, whatever the window and the chosen cluster.
function listDoses({doses, tracks}) {
  const entries = doses.map(({time, cluster, amount, steps: [original, branch]}) => {
    const bold = (steps) => element("b", {}, steps ?? "not given")
    const outcome = tracks.length === 1 ? [bold(original)]
      : original === null ? [bold(branch), " (your dose)"]
      : [bold(original), ", branch ", bold(branch)]
    return element("li", {title: `The amount is ${amount}`}, `t = ${time} on ${cluster}: `, ...outcome)
  })
  byId("doses").hidden = !doses.length
  byId("doses").replaceChildren(element("li", {}, "Steps to clear each dose"), ...entries)
}
