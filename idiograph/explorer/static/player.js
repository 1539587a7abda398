// The player redraws the page when the time or the chosen cluster changes.

const FRAME_MILLISECONDS = 160
const CLICKS = ["tap", "doubletap", "pressup"] // Bokeh does not count a quick second click, or a slow click, as a tap.

class Player extends EventTarget {
  index = 0
  timer = null

  constructor(contents) {
    super()
    this.selected = contents.selected
    this.load(contents, contents.times[0])
    byId("slider").oninput = (event) => this.show(Number(event.target.value))
    byId("back").onclick = () => this.step(-1)
    byId("forward").onclick = () => this.step(1)
    byId("play").onclick = () => (this.timer === null ? this.play() : this.pause())
    document.addEventListener("keydown", (event) => this.press(event))
    for (const click of CLICKS) {
      for (const panel of PANELS) {
        model(panel).on_event(click, (event) => this.select(nearestCluster(this.scene, event) ?? this.selected))
      }
      for (const chart of TIME_CHARTS) model(chart).on_event(click, ({x}) => this.seek(x))
    }
    new ResizeObserver(() => fitNetworks(this.scene)).observe(byId("original").querySelector(".figure"))
  }

  get time() {
    return this.scene.times[this.index]
  }

  load(contents, time) {
    const scene = (this.scene = {...contents, tracks: contents.tracks.map((sent) => new Track(sent, contents))})
    const {run, names, times, tracks} = scene
    scene.shortNames = run.labelled ? names : names.map((_, cluster) => String(cluster))
    const about = [counted(names.length, "cluster"), counted(run.steps, "step"), `seed ${run.seed}`]
    if (run.rule) about.push(`rule ${run.rule}`)
    byId("about").textContent = `${about.join(", ")}. Click a cluster to follow it, or point at it to see its values.`
    document.body.classList.toggle("branched", tracks.length > 1)
    byId("branch").hidden = tracks.length < 2
    byId("slider").max = times.length - 1
    byId("first-time").textContent = times[0]
    byId("last-time").textContent = times.at(-1)
    const original = new Set(tracks[0].events.map((event) => event.text))
    for (const event of tracks[1]?.events ?? []) event.added = !original.delete(event.text)
    const events = tracks.flatMap((track) => track.events)
    byId("edge-meaning").textContent = scene.view.sign === "-" ? "is inhibited by" : "stimulates"
    byId("knockout-key").hidden = !events.some(({kind}) => kind === "knockout")
    byId("marks").replaceChildren(...this.marks())
    prepareCharts(scene)
    this.seek(time)
    fitNetworks(scene)
  }

  // Returns a mark above the slider for each intervention. It is hollow if only the branch has the intervention.
  marks() {
    const {times, tracks} = this.scene
    const added = tracks[1]?.events.filter((event) => event.added) ?? []
    return [...tracks[0].events, ...added].map((event) => {
      const properties = {className: eventHue(event), title: event.text, onclick: () => this.seek(event.start)}
      const mark = element("button", properties, event.added ? "▽" : "▼")
      mark.style.left = `${(100 * Math.max(event.start - times[0], 0)) / (times.at(-1) - times[0] || 1)}%`
      return mark
    })
  }

  show(index) {
    const {scene, selected} = this
    this.index = index = Math.max(0, Math.min(index, scene.times.length - 1))
    byId("slider").value = index
    byId("slider").ariaValueText = byId("clock").textContent = `t = ${this.time}`
    scene.tracks.forEach((track, i) => drawNetwork(PANELS[i], scene, track, index, selected))
    drawTraces(scene, index, selected)
    drawDegrees(scene, index)
    this.dispatchEvent(new Event("shown"))
  }

  // Shows the first frame at or after a time.
  seek(time) {
    this.show(Math.ceil((time - this.scene.times[0]) / this.scene.every))
  }

  select(cluster) {
    this.selected = cluster
    this.show(this.index)
  }

  step(frames) {
    this.pause()
    this.show(this.index + frames)
  }

  play() {
    const atEnd = () => this.index === this.scene.times.length - 1
    if (atEnd()) this.show(0)
    byId("play").textContent = "Pause"
    this.timer = setInterval(() => (atEnd() ? this.pause() : this.show(this.index + 1)), FRAME_MILLISECONDS)
  }

  pause() {
    clearInterval(this.timer)
    this.timer = null
    byId("play").textContent = "Play"
  }

  press(event) {
    if (event.target.matches("select, input:not(#slider)") || event.altKey || event.metaKey) return
    if (event.key === " " && !event.target.matches("button")) byId("play").click()
    else if (event.key === "ArrowLeft") this.step(-1)
    else if (event.key === "ArrowRight") this.step(1)
    else return
    event.preventDefault()
  }
}

const started = (async () => {
  while (!window.Bokeh?.documents[0]?.is_idle) await new Promise((resume) => setTimeout(resume, 20))
  return new Player(JSON.parse(byId("contents").textContent))
})()
