// Users' and files' text reaches the page only through `textContent`, never as markup.

export function find<T extends HTMLElement>(selector: string, root: ParentNode = document): T {
  return root.querySelector(selector) as T
}

export function addText(parent: HTMLElement, tag: string, text: string): void {
  parent.appendChild(document.createElement(tag)).textContent = text
}

/** Copies an element's text. If the browser refuses, the text is left selected for the user to copy. */
export async function copyText(element: HTMLElement): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(element.textContent ?? '')
    return true
  } catch {
    // There is no Clipboard API on a page that another machine serves over plain HTTP.
    getSelection()?.selectAllChildren(element)
    return document.execCommand('copy')
  }
}
