import { readFile } from 'node:fs/promises'
import { quote } from '../../base/text.ts'
import { codeOf } from '../../network/failures.ts'
import { AwsCallError, type AwsClient, type AwsRequest } from './client.ts'
import { type AwsEnvironment, misconfigured } from './environment.ts'
import { asWord, elementText, elementWord } from './xml.ts'

/** What a source gives. Nothing in it has been checked. */
export interface RawCredentials {
  accessKeyId: unknown
  secretAccessKey: unknown
  sessionToken: unknown
  /** A date, or `Infinity`. */
  expiration: unknown
  /** Who the keys belong to. Cached answers are shared only with the same principal. */
  principal: unknown
}

export interface CredentialSource {
  /** The variable that selected this source. */
  readonly variable: string
  /** What is known of the principal before any request. It is part of every cache key. */
  readonly identity: unknown
  load(client: AwsClient): Promise<RawCredentials>
}

const REQUEST_LIMITS = { maxBytes: 64 * 1024, maxWaitMs: 5000 }
const ECS_AGENT = 'http://169.254.170.2'
/** Where keys may come from without TLS: this machine, and the agents of ECS and EKS. */
const LOCAL_HOST = /^(?:localhost|127(?:\.\d+){3}|\[::1\]|169\.254\.170\.23?|\[fd00:ec2::23\])$/

/** The first source that is configured, in the order of the AWS CLI. */
export function findCredentialSource(env: AwsEnvironment): CredentialSource | undefined {
  if (env.profile?.assumesRole) return staticKeys(env) ?? namedProfile(env)
  const fromVariables = staticKeys(env) ?? webIdentity(env)
  if (env.profile?.hasOnlySettings) return fromVariables ?? container(env) ?? namedProfile(env)
  return fromVariables ?? namedProfile(env) ?? container(env)
}

function staticKeys(env: AwsEnvironment): CredentialSource | undefined {
  const [variable, secretVariable] = ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY']
  if (!env.get(variable) && !env.get(secretVariable)) return undefined
  const keys = {
    accessKeyId: env.require(variable, secretVariable),
    secretAccessKey: env.require(secretVariable, variable),
    sessionToken: env.get('AWS_SESSION_TOKEN'),
  }
  const credentials = { ...keys, expiration: Infinity, principal: keys }
  return { variable, identity: keys, load: async () => credentials }
}

function webIdentity(env: AwsEnvironment): CredentialSource | undefined {
  const variable = 'AWS_WEB_IDENTITY_TOKEN_FILE'
  const tokenFile = env.get(variable)
  if (!tokenFile) return undefined
  const role = env.require('AWS_ROLE_ARN', variable)
  const endpoint = env.endpoint('sts') ?? env.defaultEndpoint('sts')

  return {
    variable,
    identity: role,
    async load(client: AwsClient): Promise<RawCredentials> {
      const token = await readToken(tokenFile)
      const keys = await exchangeToken(client, endpoint, {
        RoleArn: role,
        RoleSessionName: env.get('AWS_ROLE_SESSION_NAME') ?? 'imgpeek',
        WebIdentityToken: token,
      })
      return { ...keys, principal: [role, subjectOf(token)] }
    },
  }
}

/** Asks STS for the keys of a role, in exchange for a web identity token. */
async function exchangeToken(
  client: AwsClient,
  endpoint: URL,
  parameters: Record<'RoleArn' | 'RoleSessionName' | 'WebIdentityToken', string>,
) {
  const action = { Action: 'AssumeRoleWithWebIdentity', Version: '2011-06-15' }
  const body = new URLSearchParams({ ...action, ...parameters }).toString()
  const headers = { 'content-type': 'application/x-www-form-urlencoded' }
  const xml = await call(client, endpoint, { method: 'POST', headers, body })
  return {
    accessKeyId: elementText(xml, 'AccessKeyId') ?? '',
    secretAccessKey: elementText(xml, 'SecretAccessKey') ?? '',
    sessionToken: elementText(xml, 'SessionToken') ?? '',
    expiration: new Date(elementText(xml, 'Expiration') ?? ''),
  }
}

/** Leaves the many kinds of profile (keys, roles, SSO, a process) to the AWS SDK. */
function namedProfile(env: AwsEnvironment): CredentialSource | undefined {
  const { profile, region } = env
  if (!profile) return undefined
  const variable = 'AWS_PROFILE'
  const named = `${variable} names ${quote(profile.name)}`
  if (!profile.exists)
    throw misconfigured(`${named}, which is not in AWS's config or credentials file`)
  if (profile.alongChain('credential_source').includes('Ec2InstanceMetadata')) {
    throw misconfigured(
      `${named}, which needs the instance metadata service. imgpeek never asks it`,
    )
  }
  const usesSso = ['sso_session', 'sso_start_url'].some(
    (name) => profile.alongChain(name).length > 0,
  )
  // The SDK would send its SSO calls to this endpoint too.
  const endpoint = usesSso ? undefined : env.endpoint('sts')?.href

  return {
    variable,
    identity: ['profile', profile.name],
    async load(client: AwsClient): Promise<RawCredentials> {
      const { fromIni } = await import('@aws-sdk/credential-provider-ini')
      const { timeoutMs } = client
      const provider = fromIni({
        profile: profile.name,
        filepath: profile.credentialsFile,
        configFilepath: profile.configFile,
        ignoreCache: true,
        parentClientConfig: { region },
        // The SDK's own exchange would ignore `clientConfig`, and so our endpoint and timeout.
        roleAssumerWithWebIdentity: ({ RoleArn, RoleSessionName, WebIdentityToken }) =>
          exchangeToken(client, env.endpoint('sts') ?? env.defaultEndpoint('sts'), {
            RoleArn,
            RoleSessionName,
            WebIdentityToken: WebIdentityToken.trim(),
          }),
        clientConfig: {
          ...(endpoint && { endpoint }),
          // The mode `auto` would ask the instance metadata service for the region.
          defaultsMode: 'standard',
          requestHandler: { requestTimeout: timeoutMs, throwOnRequestTimeout: true },
        },
      })
      const { accessKeyId, secretAccessKey, sessionToken, expiration } = await client.withDeadline(
        timeoutMs,
        () =>
          provider().catch((error: Error) => {
            if (error instanceof AwsCallError) throw error
            // The SDK's message may hold what a credential process printed.
            const hint = usesSso ? '. Try "aws sso login"' : ''
            const cause = asWord(error.name) ?? 'Error'
            throw new AwsCallError(`the profile ${quote(profile.name)} gave none (${cause})${hint}`)
          }),
      )
      const keys = { accessKeyId, secretAccessKey, sessionToken }
      // A profile's name says nothing about who it is on another machine.
      return { ...keys, expiration: expiration ?? Infinity, principal: keys }
    },
  }
}

function container(env: AwsEnvironment): CredentialSource | undefined {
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
    async load(client: AwsClient): Promise<RawCredentials> {
      const token = tokenFile
        ? await readToken(tokenFile)
        : env.get('AWS_CONTAINER_AUTHORIZATION_TOKEN')
      const headers = { authorization: token }
      const answer = fieldsOf(
        await call(client, url, { method: 'GET', headers, bypassProxy: true }),
      )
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

/** The body of an endpoint's answer, if that is 200. */
async function call(
  client: AwsClient,
  { origin, pathname, search }: URL,
  request: Pick<AwsRequest, 'method' | 'headers' | 'body' | 'bypassProxy'>,
): Promise<string> {
  const path = pathname + search
  const { status, text } = await client.send({ ...request, ...REQUEST_LIMITS, origin, path })
  if (status === 200) return text
  const code = elementWord(text, 'Code')
  throw new AwsCallError(`the endpoint answered ${status}${code ? ` (${code})` : ''}`)
}

/** The file is read for every renewal, since the platform replaces it. */
async function readToken(path: string): Promise<string> {
  try {
    return (await readFile(path, 'utf8')).trim()
  } catch (error) {
    throw new AwsCallError(`the token file cannot be read (${codeOf(error)})`)
  }
}

/** The issuer and subject of a JSON Web Token. The endpoint that accepted it has verified it. */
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
