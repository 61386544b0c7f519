import { readFile } from 'node:fs/promises'
import { codeOf } from '../../network/failures.ts'
import { type AwsEnvironment, misconfigured } from './environment.ts'
import { type KeyClient, KeyError } from './key-client.ts'
import { elementText } from './xml.ts'

/** What a source gives. Nothing in it has been checked. */
export interface Grant {
  accessKeyId: unknown
  secretAccessKey: unknown
  sessionToken: unknown
  /** A date, or `Infinity`. */
  expiration: unknown
  /** Whose keys they are. It outlasts their rotation. */
  principal: unknown
}

export interface KeySource {
  /** The variable that chose it. */
  readonly variable: string
  /** As much of the principal as is known before any request. */
  readonly identity: unknown
  load(client: KeyClient): Promise<Grant>
}

const ECS_AGENT = 'http://169.254.170.2'
/** Where keys may come from without TLS: this machine, and the agents of ECS and EKS. */
const LOCAL_HOST = /^(?:localhost|127(?:\.\d+){3}|\[::1\]|169\.254\.170\.23?|\[fd00:ec2::23\])$/

/** The first source whose variables are set, in the order of AWS's own tools. */
export function keySourceIn(env: AwsEnvironment): KeySource | undefined {
  return staticKeys(env) ?? webIdentity(env) ?? container(env)
}

function staticKeys(env: AwsEnvironment): KeySource | undefined {
  const [variable, secretVariable] = ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY']
  if (!env.get(variable) && !env.get(secretVariable)) return undefined
  const keys = {
    accessKeyId: env.require(variable, secretVariable),
    secretAccessKey: env.require(secretVariable, variable),
    sessionToken: env.get('AWS_SESSION_TOKEN'),
  }
  const grant = { ...keys, expiration: Infinity, principal: keys }
  return { variable, identity: keys, load: async () => grant }
}

function webIdentity(env: AwsEnvironment): KeySource | undefined {
  const variable = 'AWS_WEB_IDENTITY_TOKEN_FILE'
  const tokenFile = env.get(variable)
  if (!tokenFile) return undefined
  const role = env.require('AWS_ROLE_ARN', variable)
  const endpoint = env.endpoint('sts') ?? env.defaultEndpoint('sts')

  async function load(client: KeyClient, token: string): Promise<Grant> {
    const xml = await client.post(endpoint, {
      Action: 'AssumeRoleWithWebIdentity',
      Version: '2011-06-15',
      RoleArn: role,
      RoleSessionName: env.get('AWS_ROLE_SESSION_NAME') ?? 'imgpeek',
      WebIdentityToken: token,
    })
    return {
      accessKeyId: elementText(xml, 'AccessKeyId'),
      secretAccessKey: elementText(xml, 'SecretAccessKey'),
      sessionToken: elementText(xml, 'SessionToken'),
      expiration: elementText(xml, 'Expiration'),
      principal: [role, subjectOf(token)],
    }
  }
  return {
    variable,
    identity: role,
    load: async (client) => load(client, await readToken(tokenFile)),
  }
}

function container(env: AwsEnvironment): KeySource | undefined {
  const relative = env.get('AWS_CONTAINER_CREDENTIALS_RELATIVE_URI')
  const variable = `AWS_CONTAINER_CREDENTIALS_${relative ? 'RELATIVE' : 'FULL'}_URI`
  if (relative && !relative.startsWith('/')) throw misconfigured(`${variable} must start with "/"`)
  const url = relative ? new URL(ECS_AGENT + relative) : env.url(variable)
  if (!url) return undefined
  if (url.protocol === 'http:' && !LOCAL_HOST.test(url.hostname)) {
    throw misconfigured(`${variable} must be https, or name loopback or the agent of ECS or EKS`)
  }
  const tokenFile = env.get('AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE')

  return {
    variable,
    // The address differs between the tasks of one ECS service.
    identity: 'container',
    async load(client: KeyClient): Promise<Grant> {
      const token = tokenFile
        ? await readToken(tokenFile)
        : env.get('AWS_CONTAINER_AUTHORIZATION_TOKEN')
      const answer = fieldsOf(await client.getDirectly(url, token))
      return {
        accessKeyId: answer.AccessKeyId,
        secretAccessKey: answer.SecretAccessKey,
        sessionToken: answer.Token,
        expiration: answer.Expiration,
        // EKS names no role, but its token names the service account.
        principal: answer.RoleArn || [url.href, subjectOf(token) ?? tokenFile ?? token],
      }
    },
  }
}

/** Read each time, since the platform replaces it. */
async function readToken(path: string): Promise<string> {
  try {
    return (await readFile(path, 'utf8')).trim()
  } catch (error) {
    throw new KeyError(`the token file cannot be read (${codeOf(error)})`)
  }
}

/** Whom a JSON Web Token is about. The endpoint that took it has verified it. */
function subjectOf(token = ''): unknown {
  const { iss, sub } = fieldsOf(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString())
  return sub && [iss, sub]
}

function fieldsOf(json: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(json))
  } catch {
    return {}
  }
}
