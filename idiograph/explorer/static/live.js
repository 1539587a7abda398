// These are the live page's controls. Only this tab knows its choices, and sends them with each request.

const SCENE_FIELDS = ["sign", "f", "start", "stop", "every"]

async function ask(route, request) {
  const response = await fetch(route, {method: "POST", body: JSON.stringify(request)}).catch(() => null)
  if (!response?.ok) throw new Error("The explorer does not answer. Is idiograph explore still running?")
  if (response.headers.get("Content-Type") !== "application/json") return response.blob()
  const answer = await response.json()
  if (answer.error) throw new Error(answer.error)
  return answer
}

class Controls {
  chosen = {f: 0.2, changes: [], keep_later: true} // These are on show. A refused value never gets here.
  queue = Promise.resolve()

  constructor(player) {
    this.player = player
    byId("cluster").replaceChildren(...player.scene.names.map((name, value) => element("option", {value}, name)))
    byId("cluster").onchange = (event) => player.select(Number(event.target.value))
    byId("scene").onchange = () => {
      const fields = Object.fromEntries(SCENE_FIELDS.map((name) => [name, byId(name).value]))
      this.inTurn(() => this.update(fields))
    }
    byId("inject").onclick = () => this.add("injection")
    byId("knock-out").onclick = () => this.add("knockout")
    byId("keep-later").onchange = ({target: {checked}}) => this.inTurn(() => this.update({keep_later: checked}))
    byId("get-run-file").onclick = () => this.download("run-file", "branch.h5")
    byId("get-python").onclick = () => this.download("python", "branch.py")
    for (const panel of PANELS) {
      const onclick = () => {
        const {time, scene} = player
        this.download("graphml", `${panel}-${scene.view.name}-t${time}.graphml`, {time, of_branch: panel === "branch"})
      }
      const properties = {id: `get-${panel}-graphml`, title: "Download this frame, for Gephi", onclick}
      byId(panel).querySelector("h2").append(element("button", properties, "↓ GraphML"))
    }
    player.addEventListener("shown", () => this.follow())
    this.adopt(player.scene, {})
    this.follow()
  }

  // A time that was typed stays until the slider moves.
  follow() {
    byId("cluster").value = this.player.selected
    if (this.player.time !== this.time) byId("time").value = this.time = this.player.time
  }

  // Each action starts from the outcome of the one before it.
  inTurn(action) {
    this.queue = this.queue.then(async () => {
      document.body.classList.add("busy")
      const message = await action().then(() => "", (error) => error.message)
      Object.assign(byId("message"), {textContent: message, hidden: !message})
      byId("keep-later").checked = this.chosen.keep_later
      document.body.classList.remove("busy")
    })
  }

  async update(choices, follow = false) {
    const contents = await ask("contents", {...this.chosen, ...choices, follow})
    this.adopt(contents, choices)
    this.player.load(contents, follow ? contents.changes.at(-1).time : this.player.time)
  }

  adopt({run, view, times, every, changes = []}, choices) {
    const before = this.chosen
    const stop = Number(choices.stop ?? before.stop)
    this.chosen = {
      ...before, ...choices, sign: view.sign, f: view.sign ? view.f : before.f, start: times[0], every,
      stop: times.at(-1) < stop && stop <= times.at(-1) + every && stop <= run.steps + 1 ? stop : Math.min(times.at(-1) + every, run.steps + 1),
    }
    for (const name of SCENE_FIELDS) {
      // The user may have gone on to type in the next field.
      const typing = byId(name) === document.activeElement && byId(name).value !== String(choices[name] ?? before[name])
      if (!typing) byId(name).value = this.chosen[name]
    }
    byId("f").disabled = !view.sign
    byId("changes").replaceChildren(...changes.map(({text}, i) => {
      const change = this.chosen.changes[i]
      const without = () => this.update({changes: this.chosen.changes.filter((other) => other !== change)})
      return element("button", {title: "Take this change back", onclick: () => this.inTurn(without)}, `${text} ✕`)
    }))
  }

  add(kind) {
    const change = {kind, cluster: this.player.selected, time: byId("time").value, amount: byId("amount").value}
    this.player.pause()
    this.inTurn(() => this.update({changes: [...this.chosen.changes, change]}, true))
  }

  download(route, name, more = {}) {
    this.inTurn(async () => {
      const href = URL.createObjectURL(await ask(route, {...this.chosen, ...more}))
      element("a", {href, download: name}).click()
      setTimeout(() => URL.revokeObjectURL(href), 60_000)
    })
  }
}

started.then((player) => new Controls(player))
