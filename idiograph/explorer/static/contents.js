// Reads what contents.py sends, and holds the helpers that the other scripts share.

const byId = (id) => document.getElementById(id)
const model = (name) => Bokeh.documents[0].get_model_by_name(name)
const rootStyle = getComputedStyle(document.documentElement)
const colour = (name) => rootStyle.getPropertyValue(`--${name}`).trim()
const rounded = (value) => String(Number(value.toPrecision(4)))
const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0)
const smallest = (values) => values.reduce((least, value) => Math.min(least, value))
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`

// Strings among the children become text, never markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

function fillSource(name, rows) {
  const source = model(name)
  source.data = Object.fromEntries(source.columns().map((key) => [key, rows.map((row) => row[key])]))
}

function unpacked(text, Kind) {
  const binary = atob(text)
  const bytes = new Uint8Array(binary.length)
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i)
  return new Kind(bytes.buffer)
}

function unpackedTraces({points, steps, values}, start) {
  const [xs, ys] = [unpacked(steps, Uint32Array), unpacked(values, Float64Array)]
  const part = (array, column) => Array.from(array.subarray(column * points, (column + 1) * points))
  return (column) => ({xs: part(xs, column).map((step) => start + step), ys: part(ys, column)})
}

// Returns a short name that can stand alone in a sentence.
const briefName = ({labelled, names, short_names}, cluster) => (labelled ? short_names : names)[cluster]

// A track holds the frames of one run, which is the original or the branch.
class Track {
  constructor(sent, {clusters, times}) {
    this.size = clusters.length
    this.times = times
    this.events = sent.events
    this.dosed = sent.dosed
    this.earlierTime = sent.earlier_time
    this.firstEdges = [0] // The edges of an earlier frame come before those of the first.
    for (const count of sent.edge_counts) this.firstEdges.push(this.firstEdges.at(-1) + count)
    const Edges = this.size < 2 ** 16 ? Uint32Array : Float64Array // the edge i→j is i·size + j
    this.byEdge = {edges: unpacked(sent.edges, Edges), strengths: unpacked(sent.strengths, Uint8Array)}
    this.byNode = {
      populations: unpacked(sent.populations, Float64Array),
      antigen: unpacked(sent.antigen, Float64Array),
      radii: unpacked(sent.radii, Float32Array),
      stimulators: unpacked(sent.stimulators, Int32Array),
      inhibitors: unpacked(sent.inhibitors, Int32Array),
    }
    this.populationTrace = unpackedTraces(sent.population_traces, times[0])
    this.antigenTrace = unpackedTraces(sent.antigen_traces, times[0]) // The total comes first, and then each dosed cluster.
    const degrees = times.flatMap((_, index) => this.degrees(index))
    this.highestDegree = largest(degrees.map(largest))
    this.lowestDegree = smallest(degrees.map(smallest))
  }

  frame(index) {
    const parts = (arrays, from, to) => Object.entries(arrays).map(([key, all]) => [key, all.subarray(from, to)])
    return Object.fromEntries([
      ...parts(this.byEdge, this.firstEdges[index + 1], this.firstEdges[index + 2]),
      ...parts(this.byNode, index * this.size, (index + 1) * this.size),
    ])
  }

  // Returns the time and the edges that a frame is compared with. The time is null if there are none.
  before(index) {
    const edges = this.byEdge.edges.subarray(this.firstEdges[index], this.firstEdges[index + 1])
    return {time: index ? this.times[index - 1] : this.earlierTime, edges}
  }

  ends(edge) {
    return [Math.floor(edge / this.size), edge % this.size]
  }

  // Returns the in-degrees and the out-degrees of all clusters.
  degrees(index) {
    const [into, outOf] = [new Uint32Array(this.size), new Uint32Array(this.size)]
    for (const edge of this.frame(index).edges) {
      into[edge % this.size]++
      outOf[Math.floor(edge / this.size)]++
    }
    return [into, outOf]
  }

  // Returns a cluster and its main neighbours, each with the name of its colour. A missing neighbour is -1,
  // and one that is not shown has a place from `size` on.
  roles(index, cluster) {
    const {stimulators, inhibitors} = this.frame(index)
    return [
      {cluster, hue: "ink"},
      {cluster: stimulators[cluster], hue: "stimulator"},
      {cluster: inhibitors[cluster], hue: "inhibitor"},
    ]
  }

  knockedOut(index) {
    const time = this.times[index]
    const acting = this.events.filter(({kind, start, stop}) => kind === "knockout" && start <= time && time < stop)
    return new Set(acting.flatMap((event) => event.clusters))
  }
}

const eventHue = ({kind}) => (["injection", "self_antigen"].includes(kind) ? "antigen" : "ink")
