/** `--quick` shows that the scenarios work. Its figures mean nothing. */
export const IS_QUICK = process.argv.includes('--quick')

/** A count or a duration: as given, or a twentieth of it in a quick run. */
export const scaled = (amount: number): number => (IS_QUICK ? Math.ceil(amount / 20) : amount)
