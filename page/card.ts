import type { ImageInfo } from '../src/sniff/info.ts'
import type { Cost } from './cost.ts'
import { addText, copyText, find } from './dom.ts'
import type { Failure } from './problems.ts'
import { factsOf, type Row, rowsOf, tagRowsOf } from './wording.ts'

/** A URL's folder, its last segment, and its query. */
const URL_PARTS = /^(\w+:\/\/[^?#]*\/)([^/?#]+)(.*)$/s

/** One input and its answer. */
export class Card {
  readonly element = find(
    'article',
    document.importNode(find<HTMLTemplateElement>('#card').content, true),
  )

  constructor(name: string, curlLine: string) {
    const [, folder = '', file = name, query = ''] = URL_PARTS.exec(name) ?? []
    this.setTexts({ '.folder': folder, '.file': file, '.query': query, '.curl': curlLine })
    const copy = this.find('.copy')
    copy.addEventListener('click', async () => {
      copy.textContent = (await copyText(this.find('.curl'))) ? 'Copied' : 'Selected'
    })
    copy.addEventListener('blur', () => this.setTexts({ '.copy': 'Copy' }))
  }

  showInfo(info: ImageInfo): void {
    const { format, width, height } = info
    const longest = Math.max(width, height)
    const { style } = this.find('.shape')
    style.width = `${(100 * width) / longest}%`
    style.height = `${(100 * height) / longest}%`
    this.element.classList.add('measured')
    this.setTexts({ '.headline': `${width} × ${height} ${format}` })
    for (const fact of factsOf(info)) this.addFact(fact)
    this.addRows('.fields', rowsOf(info))
    this.addRows('.tags dl', tagRowsOf(info))
    this.find('.tags').hidden = !info.tags
  }

  /** `info` is given for a file that was read, but breaks a rule. */
  showFailure({ title, reasons }: Failure, info?: ImageInfo): void {
    if (info) {
      this.addFact(`${info.width} × ${info.height}`)
      this.showInfo(info)
    }
    this.element.classList.add('failed')
    this.setTexts({ '.headline': title })
    for (const reason of reasons) addText(this.find('.reasons'), 'p', reason)
  }

  showCost({ text, share }: Cost): void {
    this.setTexts({ '.cost p': text })
    // A minimum width keeps a tiny share visible.
    this.find('.bar div').style.width = share > 0 ? `max(3px, ${100 * share}%)` : '0'
    this.find('.cost').hidden = false
  }

  showJson(body: unknown): void {
    this.setTexts({ '.json': JSON.stringify(body, null, 2) })
    this.find('.raw').hidden = false
  }

  addFact(fact: string): void {
    addText(this.find('.facts'), 'li', fact)
  }

  private addRows(selector: string, rows: Row[]): void {
    const list = this.find(selector)
    for (const [label, text] of rows) {
      addText(list, 'dt', label)
      addText(list, 'dd', text)
    }
  }

  private setTexts(bySelector: Record<string, string>): void {
    for (const [selector, text] of Object.entries(bySelector))
      this.find(selector).textContent = text
  }

  private find(selector: string): HTMLElement {
    return find(selector, this.element)
  }
}
