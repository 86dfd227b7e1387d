// The helper's list of phrases: add, edit, move, remove and undo.

import { byId, element } from "./screen.js";
import { say } from "./texts.js";

let send;
/** The number of the phrase that is being edited. */
let editing = null;

function edit(number, text) {
  editing = number;
  byId("phrase").value = text;
  byId("add").textContent = say(number === null ? "add" : "save");
}

function submit() {
  const text = byId("phrase").value;
  if (!text.trim()) return edit(null, "");
  send(editing === null ? { type: "addPhrase", text } : { type: "editPhrase", number: editing, text });
  edit(null, "");
}

function change(message) {
  if (editing !== null) edit(null, byId("phrase").value); // its number may be another's now
  send(message);
}

function button(sign, label, action) {
  const node = element("button", sign);
  node.ariaLabel = label;
  // After the first click of a double click, another phrase lies under the pointer.
  node.addEventListener("click", (event) => event.detail < 2 && action());
  return node;
}

export function showPhrases(labels) {
  const items = labels.map((phrase, number) => {
    const item = element("li", phrase);
    const move = button("←", say("move_phrase", { phrase }), () => change({ type: "movePhrase", number }));
    move.hidden = number === 0;
    item.append(
      move,
      button("✎", say("edit_phrase", { phrase }), () => {
        edit(number, phrase);
        byId("phrase").focus();
      }),
      button("×", say("remove_phrase", { phrase }), () => change({ type: "removePhrase", number })),
    );
    return item;
  });
  byId("phrases").replaceChildren(...items);
}

/** The list holds still while the command cannot answer. What is typed still counts. */
export function enablePhrases(connected, canUndo) {
  byId("phrases").inert = !connected;
  byId("undo").disabled = !connected || !canUndo;
}

export function setUpPhrases(sender) {
  send = sender;
  byId("add").addEventListener("click", submit);
  byId("undo").addEventListener("click", () => change({ type: "undoPhrases" }));
  byId("phrase").addEventListener("keydown", (event) => event.key === "Enter" && submit());
}
