import { readFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'

type Section = Map<string, string>

/** Where a profile that assumes a role gets the keys to ask for it. */
const ROLE_SOURCES = ['source_profile', 'credential_source']
/** A profile that gives credentials has at least one of these. */
const CREDENTIAL_SETTINGS = [
  ...['aws_access_key_id', 'credential_process', 'role_arn'],
  ...['sso_session', 'sso_start_url', 'login_session'],
]

/**
 * The settings of a named profile in AWS's shared files. The SDK reads the same files for the
 * credentials, but only asynchronously, and an object's host must be known when its URL is parsed.
 */
export class Profile {
  readonly name: string
  readonly configFile: string
  readonly credentialsFile: string
  private readonly config: Map<string, Section>
  private readonly credentials: Map<string, Section>

  constructor(name: string, configFile?: string, credentialsFile?: string) {
    this.name = name
    this.configFile = expandHome(configFile ?? '~/.aws/config')
    this.credentialsFile = expandHome(credentialsFile ?? '~/.aws/credentials')
    this.config = readIni(this.configFile)
    this.credentials = readIni(this.credentialsFile)
  }

  get exists(): boolean {
    return this.sectionsOf(this.name).length > 0
  }

  /** Whether it assumes a role with other credentials, as for access to another account. */
  get assumesRole(): boolean {
    return !!this.get('role_arn') && ROLE_SOURCES.some((setting) => this.get(setting))
  }

  /** Whether it exists but gives no credentials, so that it only sets a region or the like. */
  get hasOnlySettings(): boolean {
    return this.exists && !CREDENTIAL_SETTINGS.some((setting) => this.get(setting))
  }

  get(setting: string, profile = this.name): string | undefined {
    const values = this.sectionsOf(profile).map((section) => section.get(setting))
    return values.find(Boolean)
  }

  /** The endpoint that the profile gives for one service, or else for all. */
  endpoint(service: string): string | undefined {
    const services = this.config.get(`services ${this.get('services')}`)
    return services?.get(`${service}.endpoint_url`) ?? this.get('endpoint_url')
  }

  /** A setting's values in this profile and in those that it takes its credentials from. */
  alongChain(setting: string): string[] {
    // A set's loop also visits what is added during it, and visits each name once.
    const chain = new Set([this.name])
    for (const name of chain) chain.add(this.get('source_profile', name) ?? name)
    return [...chain].flatMap((name) => this.get(setting, name) ?? [])
  }

  /** The credentials file comes first, as in AWS's tools. */
  private sectionsOf(name: string): Section[] {
    const sections = [this.credentials.get(name), this.config.get(`profile ${name}`)]
    if (name === 'default') sections.push(this.config.get(name))
    return sections.filter((section) => section !== undefined)
  }
}

function expandHome(path: string): string {
  return path.startsWith('~/') ? join(homedir(), path.slice(2)) : path
}

/** A setting that is indented under `s3 =` gets the name `s3.setting`. */
function readIni(path: string): Map<string, Section> {
  const sections = new Map<string, Section>()
  let section: Section = new Map()
  let parent = ''
  for (const line of readOrEmpty(path).split('\n')) {
    const text = line.replace(/(^|\s)[#;].*/s, '').trim()
    const heading = /^\[(.*)\]$/.exec(text)?.[1]
    const [, name, value] = /^([\w-]+)\s*=\s*(.*)$/.exec(text) ?? []
    if (heading !== undefined) {
      const title = heading.replace(/["']/g, '').trim().replace(/\s+/, ' ')
      section = sections.get(title) ?? new Map()
      sections.set(title, section)
      parent = ''
    } else if (name) {
      if (!/^\s/.test(line)) parent = ''
      if (value) section.set(parent + name, value)
      else parent = `${name}.`
    }
  }
  return sections
}

/** Either file may be missing. */
function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'utf8')
  } catch {
    return ''
  }
}
