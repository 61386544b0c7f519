import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { describe, expect, onTestFinished, test } from 'vitest'
import { createProber } from '../../../src/index.ts'
import { AwsEnvironment } from '../../../src/origin/s3/environment.ts'
import { png } from '../../support/builders/index.ts'
import { serving, whole } from '../../support/handlers.ts'
import { scratchFolder } from '../../support/net.ts'
import { startOrigin } from '../../support/origin.ts'
import { isSigned, STATIC_KEYS, s3Env } from '../../support/s3.ts'

const KEYS = 'aws_access_key_id = S3RVER\naws_secret_access_key = S3RVER'
const ROLE = '[profile work]\nrole_arn = arn:aws:iam::123456789012:role/photos'

function scratchFile(content) {
  const path = join(scratchFolder(), 'file')
  writeFileSync(path, content)
  return path
}

/** A prober with the profile `work`, whose files and store belong to the test. */
async function setUp(config, credentials = '', env = {}, timeoutMs = 60_000) {
  const store = await startOrigin(serving(png({ width: 3, height: 4 })))
  const awsEnv = s3Env(store.url, {
    AWS_PROFILE: 'work',
    AWS_CONFIG_FILE: scratchFile(config),
    AWS_SHARED_CREDENTIALS_FILE: scratchFile(credentials),
    ...env,
  })
  const prober = createProber({ s3Buckets: ['photos'], awsEnv, timeoutMs })
  onTestFinished(() => prober.close())
  return { store, probe: () => prober.probe('s3://photos/a') }
}

const printing = (json) => `credential_process = cat ${scratchFile(JSON.stringify(json))}`

test("a profile's keys and region sign the request", async () => {
  const config =
    '[default]\nregion = us-west-1\r\n[profile  work] # ours\r\nregion=eu-west-3 ; Paris\r\n'
  const { store, probe } = await setUp(config, `[work]\n${KEYS}`)
  await probe()
  expect(store.requests[0]).toSatisfy(isSigned)
  expect(store.requests[0].headers.authorization).toContain('/eu-west-3/')
})

test.each([
  (url) => `endpoint_url = ${url}`,
  (url) =>
    `services = own\n[services own]\nsts =\n  endpoint_url = ${url}/sts\ns3 =\n  endpoint_url = ${url}`,
])("a profile's endpoint is used unless a variable names one (%#)", async (lines) => {
  const env = {
    AWS_PROFILE: 'work',
    AWS_CONFIG_FILE: scratchFile(`[profile work]\n${lines('http://a.test')}`),
    AWS_SHARED_CREDENTIALS_FILE: scratchFile(''),
  }
  const endpointWith = (others) => new AwsEnvironment({ ...env, ...others }).endpoint('s3').href
  expect(endpointWith({})).toBe('http://a.test/')
  expect(endpointWith({ AWS_ENDPOINT_URL: 'http://b.test' })).toBe('http://b.test/')
})

test('a profile may get its keys from a process', async () => {
  const keys = { Version: 1, AccessKeyId: 'S3RVER', SecretAccessKey: 'S3RVER' }
  const { store, probe } = await setUp(`[profile work]\n${printing(keys)}`)
  await probe()
  expect(store.requests[0]).toSatisfy(isSigned)
})

async function assumeRole(handler, timeoutMs) {
  const sts = await startOrigin(handler)
  const env = { AWS_ENDPOINT_URL_STS: sts.url }
  return setUp(`${ROLE}\nsource_profile = base`, `[base]\n${KEYS}`, env, timeoutMs)
}

const inAnHour = () => new Date(Date.now() + 3_600_000).toISOString()

/** An STS whose session token is the role's name, and then the token of the keys that asked for it. */
async function grantRole(request, response) {
  const form = new URLSearchParams(await text(request))
  const action = form.get('Action')
  const token = [form.get('RoleArn').split('/')[1], request.headers['x-amz-security-token'] ?? []]
  response.end(`<${action}Response><${action}Result><Credentials>
    <AccessKeyId>S3RVER</AccessKeyId><SecretAccessKey>S3RVER</SecretAccessKey>
    <SessionToken>${token.flat()}</SessionToken><Expiration>${inAnHour()}</Expiration>
  </Credentials></${action}Result></${action}Response>`)
}

test('a profile may assume a role', async () => {
  const { store, probe } = await assumeRole(grantRole)
  await probe()
  expect(store.requests[0].headers['x-amz-security-token']).toBe('photos')
})

describe('the order of the AWS CLI', () => {
  const ownIdentity = (tokenFile) =>
    `role_arn = arn:aws:iam::210987654321:role/own\nweb_identity_token_file = ${tokenFile}`
  const WITH_KEYS = `[profile work]\n${KEYS}\naws_session_token = keys`
  const WITH_REGION = '[profile work]\nregion = eu-west-3'

  test.each([
    [
      'a role in another account',
      'web identity',
      (file) => `${ROLE}\nsource_profile = base\n[profile base]\n${ownIdentity(file)}`,
      'photos,own',
    ],
    ['keys', 'web identity', () => WITH_KEYS, 'pod'],
    ['a web identity', 'web identity', (file) => `[profile work]\n${ownIdentity(file)}`, 'pod'],
    ['a web identity', 'container', (file) => `[profile work]\n${ownIdentity(file)}`, 'own'],
    ['keys', 'container', () => WITH_KEYS, 'keys'],
    ['only a region', 'web identity', () => WITH_REGION, 'pod'],
    ['only a region', 'container', () => WITH_REGION, 'task'],
  ])('a profile with %s, and the variables of a %s', async (_profile, other, config, token) => {
    const tokenFile = scratchFile('token\n')
    const sts = await startOrigin(grantRole)
    const keys = { AccessKeyId: 'S3RVER', SecretAccessKey: 'S3RVER', Token: 'task' }
    const agent = await startOrigin(whole(JSON.stringify({ ...keys, Expiration: inAnHour() })))
    const variables = {
      'web identity': {
        AWS_WEB_IDENTITY_TOKEN_FILE: tokenFile,
        AWS_ROLE_ARN: 'arn:aws:iam::210987654321:role/pod',
      },
      container: { AWS_CONTAINER_CREDENTIALS_FULL_URI: agent.url },
    }
    const env = { AWS_ENDPOINT_URL_STS: sts.url, ...variables[other] }
    const { store, probe } = await setUp(config(tokenFile), '', env)
    await probe()
    expect(store.requests[0].headers['x-amz-security-token']).toBe(token)
  })
})

test.each([
  [
    'refuses',
    (_, response) =>
      response
        .writeHead(403)
        .end(
          '<ErrorResponse><Error><Code>AccessDenied</Code><Message>secret</Message></Error></ErrorResponse>',
        ),
    60_000,
    /AWS_PROFILE: the profile "work" gave none \(AccessDenied\)\.$/,
  ],
  ['is silent', () => {}, 100, /AWS_PROFILE/],
])(
  "an STS that %s fails the lookup in the profile's name",
  async (_, handler, timeoutMs, cause) => {
    const { store, probe } = await assumeRole(handler, timeoutMs)
    await expect(probe()).rejects.toThrow(cause)
    expect(store.requests).toEqual([])
  },
)

test('keys in the environment come before a profile, even a missing one', async () => {
  const { store, probe } = await setUp('', '', STATIC_KEYS)
  await probe()
  expect(store.requests[0]).toSatisfy(isSigned)
})

test.each([
  ['[profile other]', /AWS_PROFILE names "work", which is not in/],
  [
    `${ROLE}\nsource_profile = ec2\n[profile ec2]\ncredential_source = Ec2InstanceMetadata`,
    /never asks/,
  ],
])('the config %j is refused at the start', async (config, complaint) => {
  await expect(setUp(config)).rejects.toThrow(complaint)
})
