// The helper's list of phrases: add, edit, move, remove and undo.

import { byId, element } from "./screen.js";
import { say } from "./texts.js";

let send;
/** The number of the phrase that is being edited. */
let editing = null;
/** What the phrase said before, for as long as nobody has changed that. */
let oldSpeech = "";

function edit(number, text, speech = "") {
  editing = number;
  byId("phrase").value = text;
  byId("speech").value = oldSpeech = speech === text ? "" : speech;
  byId("add").textContent = say(number === null ? "add" : "save");
}

function submit() {
  const [text, speech] = [byId("phrase").value, byId("speech").value];
  if (!text.trim()) return edit(null, "");
  send(editing === null ? { type: "addPhrase", text, speech } : { type: "editPhrase", number: editing, text, speech });
  edit(null, "");
}

function change(message) {
  // Its number may be another's now.
  if (editing !== null) edit(null, byId("phrase").value, byId("speech").value);
  send(message);
}

function button(sign, label, action) {
  const node = element("button", sign);
  node.ariaLabel = label;
  // After the first click of a double click, another phrase lies under the pointer.
  node.addEventListener("click", (event) => event.detail < 2 && action());
  return node;
}

export function showPhrases(labels, speeches) {
  const items = labels.map((phrase, number) => {
    const item = element("li", phrase);
    if (speeches[number] !== phrase) item.append(element("q", speeches[number]));
    const move = button("←", say("move_phrase", { phrase }), () => change({ type: "movePhrase", number }));
    move.hidden = number === 0;
    item.append(
      move,
      button("✎", say("edit_phrase", { phrase }), () => {
        edit(number, phrase, speeches[number]);
        byId("phrase").focus();
      }),
      button("×", say("remove_phrase", { phrase }), () => change({ type: "removePhrase", number })),
    );
    return item;
  });
  const list = byId("phrases");
  const focused = list.contains(document.activeElement) && document.activeElement.ariaLabel;
  list.replaceChildren(...items);
  // With the focus nowhere, the next Space would start the flashing.
  const same = [...list.querySelectorAll("button:not([hidden])")].find((each) => each.ariaLabel === focused);
  if (focused) (same ?? byId("add")).focus();
}

/** The list holds still while the command cannot answer. What is typed still counts. */
export function enablePhrases(connected, canUndo) {
  const isLeaving = (id) => byId(id).contains(document.activeElement);
  if ((!connected && isLeaving("phrases")) || ((!connected || !canUndo) && isLeaving("undo"))) byId("add").focus();
  byId("phrases").inert = !connected;
  byId("undo").disabled = !connected || !canUndo;
}

export function setUpPhrases(sender) {
  send = sender;
  byId("add").addEventListener("click", submit);
  byId("undo").addEventListener("click", () => change({ type: "undoPhrases" }));
  for (const id of ["phrase", "speech"]) {
    byId(id).addEventListener("keydown", (event) => event.key === "Enter" && submit());
  }
  addEventListener("keydown", (event) => event.key === "Escape" && edit(null, ""));
  // A key with a new label must not go on saying the old words.
  byId("phrase").addEventListener("input", () => {
    if (byId("speech").value === oldSpeech) byId("speech").value = oldSpeech = "";
  });
}
