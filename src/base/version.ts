/** The version in package.json. It is repeated here because a user's bundle has no such file. */
export const VERSION: string = '1.0.0'
