// These are the live page's controls. Only this tab knows its choices, and sends them with each request.

const SCENE_FIELDS = ["sign", "f", "start", "stop", "every", "around"]

async function ask(route, request) {
  const response = await fetch(route, {method: "POST", body: JSON.stringify(request)}).catch(() => null)
  if (!response?.ok) throw new Error("The explorer does not answer. Is idiograph explore still running?")
  if (response.headers.get("Content-Type") !== "application/json") return response.blob()
  const answer = await response.json()
  if (answer.error) throw new Error(answer.error)
  return answer
}

function say(message) {
  Object.assign(byId("message"), {textContent: message, hidden: !message})
}

// Returns a part of a file's name, without the characters that some systems refuse.
const forFile = (text) => text.replace(/[^\p{L}\p{N}.+-]+/gu, "_").slice(0, 40)

class Controls {
  chosen = {f: 0.2, changes: [], keep_later: true} // These are on show. A refused value never gets here.
  queue = Promise.resolve()
  waiting = 0
  refusals = 0
  typingIn = null

  constructor(player) {
    this.player = player
    byId("cluster").onchange = (event) => player.select(Number(event.target.value))
    byId("scene").oninput = ({target}) => (this.typingIn = target)
    byId("scene").onchange = ({target: {id, value}}) => {
      this.typingIn = null
      this.inTurn(() => this.update({[id]: value, ...this.roomFor(id, value)}))
    }
    byId("scene").addEventListener("focusout", () => (this.typingIn = null))
    byId("inject").onclick = () => this.add("injection")
    byId("knock-out").onclick = () => this.add("knockout")
    byId("keep-later").onchange = ({target: {checked}}) => this.inTurn(() => this.update({keep_later: checked}))
    byId("keep-later").parentElement.hidden = !player.scene.has_interventions
    byId("around").parentElement.hidden = !player.scene.around
    byId("get-run-file").onclick = () => this.download("run-file", () => [`${this.fileName("branch")}.h5`])
    byId("get-python").onclick = () => this.download("python", () => [`${this.fileName("branch")}.py`])
    for (const panel of PANELS) {
      const frame = () => {
        const {time, scene: {view, around}} = player
        const name = [this.fileName(panel), ...(around ? ["around", forFile(around.typed)] : []), view.name, `t${time}`]
        return [`${name.join("-")}.graphml`, {time, of_branch: panel === "branch"}]
      }
      const onclick = () => this.download("graphml", frame)
      const properties = {id: `get-${panel}-graphml`, title: "Download this frame, for Gephi", onclick}
      byId(panel).querySelector("h2").append(element("button", properties, "↓ GraphML"))
    }
    // A double click counts once, except on the buttons that step.
    const once = (event) => event.detail > 1 && event.target.matches("button:not(footer *)") && event.stopPropagation()
    document.addEventListener("click", once, {capture: true})
    byId("message").onclick = () => say("")
    // The user may have been at the terminal, and have started the explorer on another run.
    addEventListener("focus", () => ask("check", this.chosen).catch((error) => say(error.message)))
    player.addEventListener("shown", () => this.follow())
    this.adopt({})
    this.fillFields()
  }

  follow() {
    byId("cluster").value = this.player.selected
    byId("time").placeholder = this.player.time
  }

  // Each action starts from the outcome of the one before it. A refusal drops those that wait, since they counted on it.
  inTurn(action) {
    const refusals = this.refusals
    this.waiting++
    document.body.classList.add("busy")
    this.queue = this.queue.then(async () => {
      try {
        if (refusals === this.refusals) await action()
      } catch (error) {
        this.refusals++
        say(error.message)
      }
      if (--this.waiting) return
      this.fillFields()
      document.body.classList.remove("busy")
    })
  }

  // If one end of the window is typed beyond the other, returns the other end that keeps the window's length.
  roomFor(field, text) {
    const [{start, stop}, typed] = [this.chosen, text.trim() ? Number(text) : NaN]
    if (!Number.isInteger(typed)) return {}
    if (field === "start" && typed >= stop) return {stop: Math.min(typed + stop - start, this.player.scene.steps + 1)}
    return field === "stop" && typed <= start ? {start: Math.max(typed - stop + start, 0)} : {}
  }

  async update(choices, follow = false) {
    const contents = await ask("contents", {...this.chosen, ...choices, follow})
    const time = follow ? contents.changes.at(-1).time : this.player.time
    this.player.load(contents, time, "around" in choices ? contents.around.cluster : this.player.cluster)
    this.adopt(choices)
    say("")
  }

  // Takes over what the player now shows.
  adopt(choices) {
    const {scene} = this.player
    const {run, steps, view, times, every, around, changes, clusters, names} = scene
    const before = this.chosen
    const stop = Number(choices.stop ?? before.stop)
    const hasF = ["+", "-"].includes(view.sign)
    this.chosen = {
      ...before, ...choices, run, around: around?.cluster, sign: view.sign, f: hasF ? view.f : before.f, start: times[0], every,
      stop: times.at(-1) < stop && stop <= times.at(-1) + every && stop <= steps + 1 ? stop : Math.min(times.at(-1) + every, steps + 1),
    }
    byId("f").disabled = !hasF
    const options = clusters.map((_, value) => element("option", {value, label: briefName(scene, value), title: names[value]}, names[value]))
    byId("cluster").replaceChildren(...options)
    byId("changes").replaceChildren(...changes.map(({text}, i) => {
      const change = Object.assign(this.chosen.changes[i], {time: changes[i].time})
      const without = () => this.update({changes: this.chosen.changes.filter((other) => other !== change)})
      return element("button", {title: "Take this change back", onclick: () => this.inTurn(without)}, `${text}\u00a0✕`)
    }))
    this.follow()
  }

  // Makes the fields say what is on show, except for one in which the user has gone on to type.
  fillFields() {
    const values = {...this.chosen, around: this.player.scene.around?.typed ?? ""}
    for (const field of SCENE_FIELDS.map(byId)) {
      if (field === this.typingIn || field.value === String(values[field.id])) continue
      field.value = values[field.id]
      if (field === document.activeElement) field.select?.()
    }
    byId("keep-later").checked = this.chosen.keep_later
  }

  add(kind) {
    const {player} = this
    player.pause()
    const [cluster, time] = [player.cluster, byId("time").value.trim() || player.time]
    const change = {kind, cluster, time, amount: byId("amount").value, name: player.scene.short_names[player.selected]}
    const isReplaced = (other) => other.kind === kind && other.cluster === cluster && other.time === Number(time)
    // A dose gives its cluster new edges, which only its own neighbourhood shows.
    const around = player.scene.around && kind === "injection" ? {around: cluster} : {}
    this.inTurn(() => this.update({changes: [...this.chosen.changes.filter((other) => !isReplaced(other)), change], ...around}, true))
  }

  // Returns the start of a download's name. That of a branch tells its first changes.
  fileName(panel) {
    const {changes, keep_later} = this.chosen
    const parts = changes.slice(0, 3).map(({kind, name, time, amount}) =>
      `${kind === "injection" ? `dose${Number(amount)}` : "knockout"}-${forFile(name)}-at${time}`)
    if (changes.length > 3) parts.push(`and${changes.length - 3}more`)
    if (!keep_later) parts.push("without-later")
    return [forFile(this.player.scene.name), ...(panel === "branch" ? parts : [])].join("-")
  }

  // `describe` returns the file's name, and any more for the request. It is called in turn, so both tell what is on show.
  download(route, describe) {
    this.player.pause()
    this.inTurn(async () => {
      const [name, more] = describe()
      const href = URL.createObjectURL(await ask(route, {...this.chosen, ...more}))
      element("a", {href, download: name}).click()
      setTimeout(() => URL.revokeObjectURL(href), 60_000)
    })
  }
}

started.then((player) => new Controls(player))
