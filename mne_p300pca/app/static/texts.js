// The page's sentences, which the command sends in the person's language.

let words = {};

/** Return a sentence, with its fields in braces filled in. */
export function say(name, fields = {}) {
  return (words[name] ?? "").replace(/\{(\w+)\}/g, (_, field) => fields[field]);
}

/** Take the sentences, and write those that never change. */
export function setTexts(texts) {
  words = texts;
  document.documentElement.lang = texts.lang;
  for (const node of document.querySelectorAll("[data-text]")) {
    node.textContent = say(node.dataset.text);
  }
  for (const node of document.querySelectorAll("[data-label]")) {
    node.ariaLabel = node.placeholder = say(node.dataset.label);
  }
}
