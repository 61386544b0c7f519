export { AwsClient as KeyClient } from './client.ts'
