// Text reaches the page only as text nodes, so a name is never markup.

export const $ = (id) => document.getElementById(id);

// Writes only a change, so that a screen reader is not told the same thing again.
export function say(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

// `content` is text, a node, or a list of them in which anything false is left out.
export function element(tag, content = [], className = "") {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...[content].flat().filter(Boolean));
  return made;
}

export function svg(tag, attributes = {}) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

// `label` says in full what it does, for a screen reader.
export function linkButton(text, label, onClick) {
  const button = Object.assign(element("button", text, "link"), { type: "button", onclick: onClick });
  button.setAttribute("aria-label", label);
  return button;
}

// Leaves alone the children that are as they were, so that none loses the focus or a click.
export function fill(parent, children) {
  const earlier = new Map([...parent.children].map((child) => [child.outerHTML, child]));
  const wanted = children.map((child) => {
    const same = earlier.get(child.outerHTML);
    earlier.delete(child.outerHTML);
    return same ?? child;
  });
  const kept = new Set(wanted);
  for (const child of [...parent.children]) if (!kept.has(child)) child.remove();
  wanted.forEach((child, place) => {
    if (parent.children[place] !== child) parent.insertBefore(child, parent.children[place] ?? null);
  });
}

export const fillList = (id, texts) => fill($(id), texts.map((text) => element("li", text)));

export function save(blob, name) {
  const link = Object.assign(element("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
