import sampleBase64 from '../samples/photo.jpg'
import { type ApiCall, callForFile, callForUrl } from './api-call.ts'
import { Card } from './card.ts'
import { bindControls } from './controls.ts'
import { costOfLookup, costOfUpload } from './cost.ts'
import { find } from './dom.ts'

type Input = string | File

const form = find<HTMLFormElement>('#form')
const urls = find<HTMLTextAreaElement>('#urls')
const files = find<HTMLInputElement>('#files')
const options = find<HTMLInputElement>('#options')
const key = find<HTMLInputElement>('#key')
const results = find('#results')

/** The last inputs. Submitting without a URL sends them again, with the current options and key. */
let latest: Input[] = []

/** Calls the service and fills in the card. Returns the response's status, if there was one. */
async function answer(
  card: Card,
  input: Input,
  { address, init }: ApiCall,
  bearer: string,
): Promise<number | undefined> {
  try {
    const headers: HeadersInit = bearer ? { authorization: `Bearer ${bearer}` } : {}
    // The browser's cache is bypassed, so that the cache status shown is the service's.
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
    return response.status
  } catch (error) {
    card.showProblem({ title: 'No answer', detail: String(error) })
    return undefined
  } finally {
    card.element.removeAttribute('aria-busy')
  }
}

function ask(inputs: Input[]): void {
  if (inputs.length > 0) latest = inputs
  const bearer = key.value.trim()
  const keyArgument = bearer ? '-H "Authorization: Bearer $IMGPEEK_KEY" ' : ''
  const cards = inputs.map((input) => {
    const call =
      input instanceof File ? callForFile(input, options.value) : callForUrl(input, options.value)
    const card = new Card(call.name, `curl ${keyArgument}${call.curlArguments}`)
    return { element: card.element, answered: answer(card, input, call, bearer) }
  })
  results.prepend(...cards.map(({ element }) => element))

  const [first] = cards
  if (!first) return
  // On a phone the form fills the screen. The card grows with its answer, so it is shown twice.
  const show = (): void => first.element.scrollIntoView({ block: 'nearest' })
  show()
  void first.answered.then((status) => {
    if (status === 401) key.focus()
    else if (results.firstElementChild === first.element) show()
  })
}

/** Makes the box as tall as its text. CSS's `field-sizing` is not yet in every browser. */
function fitUrlBox(): void {
  urls.style.height = 'auto'
  const borders = urls.offsetHeight - urls.clientHeight
  urls.style.height = `${urls.scrollHeight + borders}px`
}

/** The sample is part of the page, so it needs no route of its own and no other host. */
function sampleFile(): File {
  const bytes = Uint8Array.from(atob(sampleBase64), (character) => character.charCodeAt(0))
  return new File([bytes], 'photo.jpg', { type: 'image/jpeg' })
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
  if (event.key !== 'Enter' || event.shiftKey || event.isComposing) return
  // In a list, Enter starts the next line, and it takes Ctrl or Cmd to submit.
  const isList = linesOf(urls.value).length > 1
  if (isList && !event.ctrlKey && !event.metaKey) return
  event.preventDefault()
  form.requestSubmit()
})
urls.addEventListener('input', fitUrlBox)
window.addEventListener('resize', fitUrlBox)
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
