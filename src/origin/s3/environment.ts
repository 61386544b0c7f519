import { ImgpeekError } from '../../base/errors.ts'
import { quote } from '../../base/text.ts'
import { Profile } from './profile.ts'

type Service = 's3' | 'sts'

/** AWS's partitions: how their regions start, their domain, and their dual-stack domain. */
const PARTITIONS = [
  ['cn-', 'amazonaws.com.cn', 'api.amazonwebservices.com.cn'],
  ['eusc-', 'amazonaws.eu', 'api.amazonwebservices.eu'],
  ['us-iso-', 'c2s.ic.gov', 'api.aws.ic.gov'],
  ['us-isob-', 'sc2s.sgov.gov', 'api.aws.scloud'],
  ['eu-isoe-', 'cloud.adc-e.uk', 'api.cloud-aws.adc-e.uk'],
  ['us-isof-', 'csp.hci.ic.gov', 'api.aws.hci.ic.gov'],
] as const
const STANDARD_PARTITION = ['', 'amazonaws.com', 'api.aws'] as const

/**
 * The standard AWS variables, where empty means unset. The profile that `AWS_PROFILE` names fills in
 * what they leave out. No error repeats a value, except the profile's name.
 */
export class AwsEnvironment {
  readonly profile: Profile | undefined
  private readonly env: NodeJS.ProcessEnv

  constructor(env: NodeJS.ProcessEnv) {
    this.env = env
    const name = this.get('AWS_PROFILE')
    const files = [this.get('AWS_CONFIG_FILE'), this.get('AWS_SHARED_CREDENTIALS_FILE')] as const
    this.profile = name ? new Profile(name, ...files) : undefined
  }

  get region(): string {
    const region =
      this.get('AWS_REGION') ??
      this.get('AWS_DEFAULT_REGION') ??
      this.profile?.get('region') ??
      'us-east-1'
    if (!/^[\w-]+$/.test(region)) throw misconfigured('AWS_REGION must read like eu-west-1')
    return region
  }

  get(name: string): string | undefined {
    return this.env[name]?.trim() || undefined
  }

  /** For a variable that must be set whenever `neededBy` is. */
  require(name: string, neededBy: string): string {
    const value = this.get(name)
    if (!value) throw misconfigured(`${name} must be set with ${neededBy}`)
    return value
  }

  url(name: string): URL | undefined {
    return parseUrl(this.get(name), name)
  }

  /** `fallback` stands in for a variable that is unset. */
  flag(name: string, fallback = 'false'): boolean {
    const text = (this.get(name) ?? fallback).toLowerCase()
    if (text !== 'true' && text !== 'false') throw misconfigured(`${name} must be true or false`)
    return text === 'true'
  }

  /** The endpoint that is configured for a service, if any. */
  endpoint(service: Service): URL | undefined {
    const { profile } = this
    return (
      this.url(`AWS_ENDPOINT_URL_${service.toUpperCase()}`) ??
      this.url('AWS_ENDPOINT_URL') ??
      (profile && parseUrl(profile.endpoint(service), `endpoint_url of ${quote(profile.name)}`))
    )
  }

  /** AWS's own endpoint for a service. */
  defaultEndpoint(service: Service): URL {
    const { region, profile } = this
    const isFips = this.flag('AWS_USE_FIPS_ENDPOINT', profile?.get('use_fips_endpoint'))
    const isDual = this.flag('AWS_USE_DUALSTACK_ENDPOINT', profile?.get('use_dualstack_endpoint'))
    const [start, domain, dualStackDomain] =
      PARTITIONS.find(([start]) => region.startsWith(start)) ?? STANDARD_PARTITION
    if (isFips && start === 'cn-') {
      throw misconfigured("AWS_USE_FIPS_ENDPOINT is not supported in China's regions")
    }
    const name = isFips ? `${service}-fips` : service
    // S3 had dual-stack hosts before the other services, and names them in its own way.
    if (service === 's3') {
      return new URL(`https://${name}${isDual ? '.dualstack' : ''}.${region}.${domain}`)
    }
    if (isDual) return new URL(`https://${name}.${region}.${dualStackDomain}`)
    // In GovCloud, the ordinary STS host is the FIPS one.
    return new URL(`https://${region.startsWith('us-gov-') ? service : name}.${region}.${domain}`)
  }
}

export function misconfigured(complaint: string): ImgpeekError {
  return new ImgpeekError('invalid_request', `${complaint}.`)
}

function parseUrl(text: string | undefined, name: string): URL | undefined {
  if (!text) return undefined
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return new URL(text)
  throw misconfigured(`${name} must be an http:// or https:// URL`)
}
