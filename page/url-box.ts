const WHOLE_URL = /^\s*(?:https?:\/\/|s3:\/\/|data:)/i

/** The box of URLs, one a line. */
export class UrlBox {
  private readonly area: HTMLTextAreaElement
  private sentText = ''

  /** `onUse` is called when the user types, pastes or presses Enter in a box that holds a URL. */
  constructor(area: HTMLTextAreaElement, onUse: () => void) {
    this.area = area
    area.addEventListener('input', () => {
      this.fitHeight()
      if (this.urls.length > 0) onUse()
    })
    area.addEventListener('keydown', (event) => {
      if (event.key !== 'Enter' || event.shiftKey || event.isComposing) return
      event.preventDefault()
      if (this.urls.length > 0) onUse()
      area.form?.requestSubmit()
    })
    area.addEventListener('paste', ({ clipboardData }) => {
      if (WHOLE_URL.test(clipboardData?.getData('text/plain') ?? '')) this.makeRoomForUrl()
    })
    window.addEventListener('resize', () => this.fitHeight())
  }

  get urls(): string[] {
    return this.area.value
      .split('\n')
      .map((line) => line.trim())
      .filter(Boolean)
  }

  setText(text: string): void {
    this.area.value = text
    this.area.dispatchEvent(new Event('input'))
  }

  /** Selects the text, so that the next URL replaces it. */
  markSent(): void {
    this.sentText = this.area.value
    this.area.setSelectionRange(0, this.sentText.length)
    // The focus stays in another field that is being edited, and a phone's keyboard stays shut.
    const isEditing = document.activeElement instanceof HTMLInputElement
    if (!isEditing && !matchMedia('(pointer: coarse)').matches) this.focus()
  }

  focus(): void {
    this.area.focus({ preventScroll: true })
  }

  /** A pasted URL never joins another. It replaces text that was sent, or else starts a new line. */
  private makeRoomForUrl(): void {
    const { area } = this
    const { value, selectionStart, selectionEnd } = area
    if (selectionStart !== selectionEnd) return
    const lineEnd = `${value}\n`.indexOf('\n', selectionEnd)
    const line = value.slice(0, lineEnd).split('\n').at(-1)
    if (value === this.sentText) area.select()
    else if (line?.trim()) area.setRangeText('\n', lineEnd, lineEnd, 'end')
  }

  /** Makes the box as tall as its text. CSS's `field-sizing` is not yet in every browser. */
  private fitHeight(): void {
    const { area } = this
    area.style.height = 'auto'
    const borders = area.offsetHeight - area.clientHeight
    area.style.height = `${area.scrollHeight + borders}px`
  }
}
