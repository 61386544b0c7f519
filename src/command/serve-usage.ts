import { fileVariableOf, type Setting } from '../settings/schemas.ts'
import { SERVICE_SETTINGS } from '../settings/settings.ts'

const INDENT = '      '
/** Up to 74 characters that end at a word's end. */
const LINE = /\S.{0,73}(?=\s|$)|\S+/g

export const SERVE_USAGE = `Usage: imgpeek serve [--port PORT] [--host HOST]

Starts the HTTP service, with a page to try it at / and its API at /docs.
Its settings come from the environment, and are shown here with their defaults.
--port and --host take the place of PORT and HOST.

${Object.values<Setting>(SERVICE_SETTINGS).map(describe).join('\n')}

s3:// URLs use the standard AWS_ variables. OTEL_EXPORTER_OTLP_ENDPOINT and the
other standard OTEL_ variables turn tracing on.
`

function describe(setting: Setting): string {
  const fallback = String(setting.schema.parse(undefined) ?? '')
  const file = fileVariableOf(setting)
  const name = `${setting.variable}${fallback && `=${fallback}`}${file ? ` (or ${file})` : ''}`
  const lines = withoutMarkdown(setting.help).match(LINE) ?? []
  return [`  ${name}`, ...lines].join(`\n${INDENT}`)
}

/** A terminal cannot follow a help line's links, so only their text is kept. */
function withoutMarkdown(help: string): string {
  return help
    .replace(/ See \[.*?\]\(.*?\)\./g, '')
    .replace(/\[(.*?)\]\(.*?\)/g, '$1')
    .replaceAll('`', '')
}
