// Users' text reaches the page only through `textContent`, never as markup.

interface Info {
  format: string
  mime: string
  width: number
  height: number
  orientation: number
  size?: number
  animated?: boolean
  alpha?: boolean
  frames?: number
  complete?: boolean
}

interface Problem {
  title: string
  detail: string
  info?: Info
}

interface Question {
  name: string
  address: string
  init: RequestInit
  curlArguments: string
}

function find<T extends HTMLElement>(selector: string, root: ParentNode = document): T {
  return root.querySelector(selector) as T
}

const form = find<HTMLFormElement>('#form')
const urls = find<HTMLTextAreaElement>('#urls')
const files = find<HTMLInputElement>('#files')
const key = find<HTMLInputElement>('#key')

function shellQuote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`
}

/** Relative to the page, so that it also works under a proxy's path prefix. */
function infoAddress(): string {
  const address = new URL('info', location.origin + location.pathname)
  address.search = find<HTMLInputElement>('#options').value.trim()
  return address.href
}

function aboutUrl(url: string): Question {
  const address = infoAddress()
  return {
    name: url,
    address: `${address}${address.includes('?') ? '&' : '?'}${new URLSearchParams({ url })}`,
    init: {},
    curlArguments: `-G --data-urlencode ${shellQuote(`url=${url}`)} ${shellQuote(address)}`,
  }
}

function aboutFile(file: File): Question {
  const address = infoAddress()
  const body = new FormData()
  body.append('file', file)
  // In curl's own quotes, a comma or semicolon is part of the name.
  const part = `file=@"${file.name.replace(/["\\]/g, '\\$&')}"`
  return {
    name: file.name,
    address,
    init: { method: 'POST', body },
    curlArguments: `-F ${shellQuote(part)} ${shellQuote(address)}`,
  }
}

function factsOf(info: Info): (string | false)[] {
  return [
    info.mime,
    info.size !== undefined && `${info.size.toLocaleString('en')} bytes`,
    info.orientation !== 1 && `orientation ${info.orientation}`,
    info.alpha === true && 'alpha',
    info.animated === true && 'animated',
    (info.frames ?? 1) > 1 && `${info.frames} frames`,
    info.complete !== undefined && (info.complete ? 'complete' : 'incomplete'),
  ]
}

function addFact(card: HTMLElement, fact: string): void {
  find('.facts', card).appendChild(document.createElement('li')).textContent = fact
}

function showInfo(card: HTMLElement, info: Info): void {
  const { format, width, height } = info
  const longest = Math.max(width, height)
  const { style } = find('.shape', card)
  style.width = `${(100 * width) / longest}%`
  style.height = `${(100 * height) / longest}%`
  card.classList.add('measured')
  find('.headline', card).textContent = `${width} × ${height} ${format}`
  for (const fact of factsOf(info)) if (fact) addFact(card, fact)
}

function showProblem(card: HTMLElement, { title, detail, info }: Problem): void {
  if (info) showInfo(card, info)
  card.classList.add('failed')
  find('.headline', card).textContent = title
  find('.detail', card).textContent = detail
}

async function answer(
  card: HTMLElement,
  { address, init }: Question,
  bearer: string,
): Promise<void> {
  try {
    const headers: HeadersInit = bearer ? { authorization: `Bearer ${bearer}` } : {}
    // Past the browser's own cache, so that the status shown is the service's.
    const response = await fetch(address, { ...init, headers, cache: 'no-store' })
    const body = await response.json()
    if (response.ok) showInfo(card, body)
    else showProblem(card, body)
    const cacheStatus = response.headers.get('cache-status')
    if (cacheStatus) addFact(card, `cache: ${cacheStatus.replace('imgpeek; ', '')}`)
    find('.json', card).textContent = JSON.stringify(body, null, 2)
    find('details', card).hidden = false
    if (response.status === 401) key.focus()
  } catch (error) {
    showProblem(card, { title: 'No answer', detail: String(error) })
  }
  card.removeAttribute('aria-busy')
}

function ask(questions: Question[]): void {
  const bearer = key.value.trim()
  const keyArgument = bearer ? '-H "Authorization: Bearer $IMGPEEK_KEY" ' : ''
  const cards = questions.map((question) => {
    const card = find(
      'article',
      document.importNode(find<HTMLTemplateElement>('#card').content, true),
    )
    find('.name', card).textContent = question.name
    find('.curl', card).textContent = `curl ${keyArgument}${question.curlArguments}`
    void answer(card, question, bearer)
    return card
  })
  find('#results').prepend(...cards)
}

function askAboutLines(text: string): void {
  const lines = text.split('\n').map((line) => line.trim())
  ask(lines.filter(Boolean).map(aboutUrl))
}

form.addEventListener('submit', (event) => {
  event.preventDefault()
  if (urls.value.trim() === '') urls.focus()
  askAboutLines(urls.value)
})
urls.addEventListener('keydown', (event) => {
  if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return
  event.preventDefault()
  form.requestSubmit()
})
find('#choose').addEventListener('click', () => files.click())
files.addEventListener('change', () => {
  ask(Array.from(files.files ?? [], aboutFile))
  files.value = ''
})
document.addEventListener('dragover', (event) => {
  event.preventDefault()
  document.body.classList.add('dropping')
})
document.addEventListener('dragleave', () => document.body.classList.remove('dropping'))
document.addEventListener('drop', (event) => {
  event.preventDefault()
  document.body.classList.remove('dropping')
  const dropped = Array.from(event.dataTransfer?.files ?? [], aboutFile)
  if (dropped.length > 0) ask(dropped)
  else askAboutLines(event.dataTransfer?.getData('text/plain') ?? '')
})
