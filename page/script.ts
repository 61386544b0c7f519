import { Card } from './card.ts'
import { bindControls } from './controls.ts'
import { costOfLookup, costOfUpload } from './cost.ts'
import { find } from './dom.ts'
import { aboutFile, aboutUrl, type Question } from './question.ts'
import { sampleFile } from './sample.ts'

type Input = string | File

const form = find<HTMLFormElement>('#form')
const urls = find<HTMLTextAreaElement>('#urls')
const files = find<HTMLInputElement>('#files')
const options = find<HTMLInputElement>('#options')
const key = find<HTMLInputElement>('#key')

/** What was asked last. With no URL, the form asks it again: under new options, or with the key. */
let latest: Input[] = []

async function answer(
  card: Card,
  input: Input,
  { address, init }: Question,
  bearer: string,
): Promise<void> {
  try {
    const headers: HeadersInit = bearer ? { authorization: `Bearer ${bearer}` } : {}
    // Past the browser's own cache, so that the status shown is the service's.
    const response = await fetch(address, { ...init, headers, cache: 'no-store' })
    const body = await response.json()
    if (response.ok) card.showInfo(body)
    else card.showProblem(body)
    card.showJson(body)

    const size: number | undefined = (body.info ?? body).size
    const cost =
      input instanceof File ? size && costOfUpload(size) : costOfLookup(response.headers, size)
    if (cost) card.showCost(cost)
    const cacheStatus = response.headers.get('cache-status')
    if (cacheStatus) card.addFact(`cache: ${cacheStatus.replace('imgpeek; ', '')}`)
    if (response.status === 401) key.focus()
  } catch (error) {
    card.showProblem({ title: 'No answer', detail: String(error) })
  }
  card.element.removeAttribute('aria-busy')
}

function ask(inputs: Input[]): void {
  if (inputs.length > 0) latest = inputs
  const bearer = key.value.trim()
  const keyArgument = bearer ? '-H "Authorization: Bearer $IMGPEEK_KEY" ' : ''
  const cards = inputs.map((input) => {
    const question =
      input instanceof File ? aboutFile(input, options.value) : aboutUrl(input, options.value)
    const card = new Card(question.name, `curl ${keyArgument}${question.curlArguments}`)
    void answer(card, input, question, bearer)
    return card.element
  })
  find('#results').prepend(...cards)
  // On a phone the form fills the screen.
  cards[0]?.scrollIntoView({ block: 'nearest' })
}

function linesOf(text: string): string[] {
  return text
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean)
}

bindControls([...form.querySelectorAll<HTMLInputElement>('input[name]')], options)

form.addEventListener('submit', (event) => {
  event.preventDefault()
  const lines = linesOf(urls.value)
  if (lines.length + latest.length === 0) urls.focus()
  ask(lines.length > 0 ? lines : latest)
})
urls.addEventListener('keydown', (event) => {
  if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return
  event.preventDefault()
  form.requestSubmit()
})
find('#sample').addEventListener('click', () => ask([sampleFile()]))
find('#choose').addEventListener('click', () => files.click())
files.addEventListener('change', () => {
  ask([...(files.files ?? [])])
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
  const dropped = [...(event.dataTransfer?.files ?? [])]
  ask(dropped.length > 0 ? dropped : linesOf(event.dataTransfer?.getData('text/plain') ?? ''))
})
