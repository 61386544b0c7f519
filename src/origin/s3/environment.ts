import { ImgpeekError } from '../../base/errors.ts'

/** The standard AWS variables, where empty means unset. No complaint shows a value. */
export class AwsEnvironment {
  private readonly env: NodeJS.ProcessEnv

  constructor(env: NodeJS.ProcessEnv) {
    this.env = env
  }

  get region(): string {
    const region = this.get('AWS_REGION') ?? this.get('AWS_DEFAULT_REGION') ?? 'us-east-1'
    if (!/^[\w-]+$/.test(region)) throw misconfigured('AWS_REGION must read like eu-west-1')
    return region
  }

  get(name: string): string | undefined {
    return this.env[name]?.trim() || undefined
  }

  /** For a variable that is of no use without the other. */
  require(name: string, neededBy: string): string {
    const value = this.get(name)
    if (!value) throw misconfigured(`${name} must be set with ${neededBy}`)
    return value
  }

  url(name: string): URL | undefined {
    const text = this.get(name)
    if (!text) return undefined
    if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text)
    throw misconfigured(`${name} must be an http:// or https:// URL`)
  }

  /** The endpoint that is configured for a service, if any. */
  endpoint(service: 's3' | 'sts'): URL | undefined {
    return this.url(`AWS_ENDPOINT_URL_${service.toUpperCase()}`) ?? this.url('AWS_ENDPOINT_URL')
  }

  /** AWS's own endpoint for a service. */
  defaultEndpoint(service: 's3' | 'sts'): URL {
    const { region } = this
    return new URL(
      `https://${service}.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`,
    )
  }
}

export function misconfigured(complaint: string): ImgpeekError {
  return new ImgpeekError('invalid_request', `${complaint}.`)
}
