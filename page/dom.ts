// Users' and files' text reaches the page only through `textContent`, never as markup.

export function find<T extends HTMLElement>(selector: string, root: ParentNode = document): T {
  return root.querySelector(selector) as T
}

export function addText(parent: HTMLElement, tag: string, text: string): void {
  parent.appendChild(document.createElement(tag)).textContent = text
}
