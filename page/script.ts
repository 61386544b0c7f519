import sampleBase64 from '../samples/photo.jpg'
import type { Input } from './api-call.ts'
import { ask } from './ask.ts'
import { bindControls } from './controls.ts'
import { find } from './dom.ts'
import { UrlBox } from './url-box.ts'

const filePicker = find<HTMLInputElement>('#files')
const options = find<HTMLInputElement>('#options')
const key = find<HTMLInputElement>('#key')
const results = find('#results')

/** Peek repeats the latest input: these files, until the box of URLs is used again. */
let latestFiles: File[] = []

const urlBox = new UrlBox(find('#urls'), () => {
  latestFiles = []
})

function send(inputs: Input[]): void {
  const settings = { options: options.value.trim(), key: key.value.trim() }
  const questions = inputs.map((input) => ask(input, settings))
  results.prepend(...questions.map(({ card }) => card))

  const [first] = questions
  if (!first) return
  // On a phone the form fills the screen. The card grows with its answer, so this is done twice.
  const scrollToCard = (): void => first.card.scrollIntoView({ block: 'nearest' })
  scrollToCard()
  void first.outcome.then(({ needsKey }) => {
    if (needsKey) {
      key.focus()
      key.select()
    } else if (results.firstElementChild === first.card) {
      scrollToCard()
    }
  })
}

function sendFiles(files: File[]): void {
  if (files.length > 0) latestFiles = files
  send(files)
}

function sendUrls(): void {
  if (urlBox.urls.length === 0) urlBox.focus()
  else urlBox.markSent()
  send(urlBox.urls)
}

/** The sample is part of the page, so it needs no route of its own and no other host. */
function sampleFile(): File {
  const bytes = Uint8Array.from(atob(sampleBase64), (character) => character.charCodeAt(0))
  return new File([bytes], 'photo.jpg', { type: 'image/jpeg' })
}

bindControls(options)

find('#form').addEventListener('submit', (event) => {
  event.preventDefault()
  if (latestFiles.length > 0) send(latestFiles)
  else sendUrls()
})
find('#sample').addEventListener('click', () => sendFiles([sampleFile()]))
find('#choose').addEventListener('click', () => filePicker.click())
filePicker.addEventListener('change', () => {
  sendFiles([...(filePicker.files ?? [])])
  filePicker.value = ''
})
document.addEventListener('dragover', (event) => {
  event.preventDefault()
  document.body.classList.add('dropping')
})
document.addEventListener('dragleave', () => document.body.classList.remove('dropping'))
document.addEventListener('drop', (event) => {
  event.preventDefault()
  document.body.classList.remove('dropping')
  const files = [...(event.dataTransfer?.files ?? [])]
  const text = event.dataTransfer?.getData('text/plain').trim()
  if (files.length > 0) {
    sendFiles(files)
  } else if (text) {
    urlBox.setText(text)
    sendUrls()
  }
})
