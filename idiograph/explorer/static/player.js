// The player redraws the page when the time or the chosen cluster changes.

const FRAME_MILLISECONDS = 160
const MARK_PIXELS = 12
const ROWS_OF_MARKS = 3
const CLICKS = ["tap", "doubletap", "pressup"] // Bokeh does not count a quick second click, or a slow click, as a tap.

class Player extends EventTarget {
  index = 0
  timer = null
  camera = new Camera()

  constructor(contents) {
    super()
    this.load(contents, contents.times[0])
    byId("slider").oninput = (event) => this.show(Number(event.target.value))
    byId("back").onclick = () => this.step(-1)
    byId("forward").onclick = () => this.step(1)
    byId("play").onclick = () => (this.timer === null ? this.play() : this.pause())
    document.addEventListener("keydown", (event) => this.press(event))
    // Firefox presses the focused button when the space bar is released.
    document.addEventListener("keyup", (event) => event.key === " " && event.target.matches("button") && event.preventDefault())
    for (const click of CLICKS) {
      for (const panel of PANELS) {
        model(panel).on_event(click, (event) => this.select(nearestCluster(this.scene, event) ?? this.selected))
      }
      for (const chart of TIME_CHARTS) model(chart).on_event(click, ({x}) => this.seek(x))
    }
    new ResizeObserver(() => this.camera.fit(this.scene)).observe(byId("original").querySelector(".figure"))
    addEventListener("resize", () => this.placeMarks())
  }

  get time() {
    return this.scene.times[this.index]
  }

  // The number in the whole run of the chosen cluster, which is `selected` among those shown.
  get cluster() {
    return this.scene?.clusters[this.selected]
  }

  // Shows other contents at a time. It goes on with `cluster`, if that is among them.
  load(contents, time, cluster = this.cluster) {
    const [place, oldPosition] = [contents.clusters.indexOf(cluster), this.scene?.positions[this.scene.clusters.indexOf(cluster)]]
    const scene = (this.scene = {...contents, tracks: contents.tracks.map((sent) => new Track(sent, contents))})
    const {times, tracks} = scene
    this.selected = place < 0 ? scene.selected : place
    document.title = scene.title
    byId("about").textContent = `${scene.about}. Click a cluster to follow it, or point at it to see its values.`
    Object.assign(byId("notice"), {textContent: scene.notice, hidden: !scene.notice})
    byId("degrees-note").hidden = !scene.notice
    document.body.classList.toggle("branched", tracks.length > 1)
    document.body.classList.toggle("long-names", scene.short_names.some((name) => name.length > 3))
    byId("branch").hidden = tracks.length < 2
    byId("slider").max = times.length - 1
    byId("first-time").textContent = times[0]
    byId("last-time").textContent = times.at(-1)
    const original = new Set(tracks[0].events.map((event) => event.text))
    for (const event of tracks[1]?.events ?? []) event.added = !original.delete(event.text)
    const events = tracks.flatMap((track) => track.events)
    byId("edge-meaning").textContent = scene.view.sign === "-" ? "is inhibited by" : "stimulates"
    byId("knockout-key").hidden = !events.some(({kind}) => kind === "knockout")
    listDoses(scene)
    prepareCharts(scene)
    this.seek(time)
    this.placeMarks()
    // In a new layout, a zoomed view stays on the chosen cluster.
    if (place >= 0 && oldPosition) return this.camera.fit(scene, scene.positions[place].map((to, axis) => to - oldPosition[axis]))
    this.camera.forget()
    this.camera.fit(scene)
  }

  // Puts a mark above the slider for each intervention. It is hollow if only the branch has the intervention.
  // Marks that would overlap are stacked, and the highest of a full stack stands for the rest too.
  placeMarks() {
    const {times, tracks} = this.scene
    const added = tracks[1]?.events.filter((event) => event.added) ?? []
    const [marks, latestInRow, width] = [[], [], byId("marks").clientWidth]
    for (const event of [...tracks[0].events, ...added].sort((a, b) => a.start - b.start)) {
      const share = Math.max(event.start - times[0], 0) / (times.at(-1) - times[0] || 1)
      const free = latestInRow.findIndex((latest) => (share - latest.share) * width >= MARK_PIXELS)
      const row = free < 0 ? latestInRow.length : free
      if (row === ROWS_OF_MARKS) {
        latestInRow.at(-1).mark.title += `\n${event.text}`
        continue
      }
      const properties = {className: eventHue(event), title: event.text, onclick: () => this.seek(event.start)}
      const mark = element("button", properties, event.added ? "▽" : "▼")
      Object.assign(mark.style, {left: `${100 * share}%`, bottom: `${row * MARK_PIXELS}px`})
      latestInRow[row] = {share, mark}
      marks.push(mark)
    }
    byId("marks").style.height = `${Math.max(latestInRow.length, 1) * MARK_PIXELS}px`
    byId("marks").replaceChildren(...marks)
  }

  show(index) {
    const {scene, selected} = this
    this.index = index = Math.max(0, Math.min(index, scene.times.length - 1))
    byId("slider").value = index
    byId("slider").ariaValueText = byId("clock").textContent = `t = ${this.time}`
    const earlier = scene.tracks[0].before(index).time
    byId("since").textContent = earlier === null ? "the last frame" : `t = ${earlier}`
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
    if (event.key === " ") event.repeat || byId("play").click()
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
