// Follows each page from top to bottom, as a reader would. CONTRIBUTING.md says how to write an example.

import { expect, test } from 'vitest'
import { commandsIn, examplesIn, isShownAs, projectFiles, read } from './markdown.ts'
import { startReader } from './reader.ts'

const PAGES = ['README.md', 'docs/api.md', 'docs/library.md', ...projectFiles('docs/guides/*.md')]

/** Files that a page shows with `cat` as the reader's own input. */
const INPUT_FILES = ['products.csv']

test.for(PAGES)('the examples in %s give the answers shown', async (path) => {
  expect.hasAssertions()
  const page = read(path)
  const examples = examplesIn(page)
  const code = examples.map(({ text }) => text).join('')
  const reader = await startReader(page)
  if (code.includes(':8080') && !code.includes('imgpeek serve')) await reader.serve('imgpeek serve')

  for (const { language, text } of examples) {
    if (language === 'js') {
      const name = /^\/\/ (\S+\.mjs)\n/.exec(text)?.[1]
      const isUsed = code.includes(`node ${name}`) || code.includes(`'./${name}'`)
      expect(isUsed, `Nothing runs or imports this:\n${text}`).toBe(true)
      reader.save(name, text)
    } else if (language === 'sh') {
      await reader.serve(text)
    } else {
      expect(language, `This cannot be run:\n${text}`).toBe('console')
      for (const { command, shown } of commandsIn(text)) {
        const input = INPUT_FILES.find((name) => command === `cat ${name}`)
        if (input) reader.save(input, `${shown}\n`)
        const printed = await reader.run(command)
        const report = `$ ${command}\n${printed}\nThe page shows:\n${shown}\n`
        expect.soft(isShownAs(printed, shown), report).toBe(true)
      }
    }
  }
})

test.for([
  ['a 1\nb 2', 'b …\na 1', true],
  ['{"a":1,"b":2}', '{"a":1,\n "b":2}', true],
  ['a 12', 'a 1', false],
  ['a 1', 'a .', false],
  ['a 1\nb 2', 'a …', false],
  ['a 1', 'a 1\na 1', false],
])('whether the output %j is shown by %j: %s', ([printed, shown, isSame]) => {
  expect(isShownAs(printed, shown)).toBe(isSame)
})
