// Each DNS lookup blocks a thread of libuv's pool, and lookups may use half of the pool. So many
// hosts need a large pool. But libuv starts all its threads at once, and aborts the process if the
// system refuses one.

const { readFileSync } = require('node:fs')

const NODE_DEFAULT = 4
// A limit can be hidden from a container, as a Kubernetes pod's is. So these are small enough for
// one service under a limit of 256, and for eight commands under 512.
const SERVICE_THREADS = 128
const CRAWL_THREADS = 48
/** The pool takes at most this share of the threads that may still start, since others need some. */
const SHARE_OF_SPARE = 1 / 16

/** The size of pool for a command line. `root` is the folder that holds /proc and /sys. */
function threadPoolSize(args, root = '') {
  const wanted = args[0] === 'serve' ? SERVICE_THREADS : threadsForInputs(args)
  if (wanted <= NODE_DEFAULT) return NODE_DEFAULT
  const spare = Math.min(spareForUser(root), ...spareInCgroups(root))
  return Math.max(NODE_DEFAULT, Math.min(wanted, Math.floor(spare * SHARE_OF_SPARE)))
}

function threadsForInputs(args) {
  if (args.some((arg) => arg.startsWith('--list'))) return CRAWL_THREADS
  return Math.min(CRAWL_THREADS, 2 * args.filter((arg) => arg.includes('://')).length)
}

/** Under `ulimit -u`. Linux does not say how many threads a user has, so all threads are counted. */
function spareForUser(root) {
  const limit = /^Max processes +(\d+)/m.exec(read(`${root}/proc/self/limits`))?.[1] ?? Infinity
  const running = /\/(\d+)/.exec(read(`${root}/proc/loadavg`))?.[1] ?? 0
  return Number(limit) - Number(running)
}

/** Under `pids.max`, for the process's cgroup and each one above it. */
function spareInCgroups(root) {
  const cgroups = read(`${root}/proc/self/cgroup`)
  // Version 1 has a tree for each controller, and version 2 has a single tree.
  const [, tree = '', path = ''] = /:(pids):(.*)/.exec(cgroups) ?? /^0:():(.*)/m.exec(cgroups) ?? []
  return path.split('/').map((_, depth, names) => {
    const folder = `${root}/sys/fs/cgroup/${tree}${names.slice(0, depth + 1).join('/')}`
    const limit = Number.parseInt(read(`${folder}/pids.max`), 10) || Infinity
    return limit - Number(read(`${folder}/pids.current`))
  })
}

/** A file that is missing, as all are outside Linux, states no limit. */
function read(path) {
  try {
    return readFileSync(path, 'utf8')
  } catch {
    return ''
  }
}

module.exports = { threadPoolSize }
