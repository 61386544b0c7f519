import { TABLE_OPTIONS } from '../rules/options.ts'
import { RULE_NAMES } from '../rules/rules.ts'
import { helpFor } from './option-flags.ts'

export const USAGE = `Usage: imgpeek [options] FILE|FOLDER|URL|- ...
       imgpeek [options] --list FILE
       imgpeek serve [--port PORT] [--host HOST]

Prints each image's format, MIME type, width and height, from its header alone.
With several inputs the name comes first. "-" reads an image from standard input.
A folder is every file beneath it; those that are not images are skipped.
A URL is http://, https://, data:, or s3:// with the standard AWS variables.
s3://bucket/prefix/ is every object beneath it, like a folder.

"imgpeek serve" starts the HTTP service. "imgpeek serve --help" lists its settings.

Options:
      --list FILE       read inputs from FILE ("-" for standard input): one a line,
                        a CSV or TSV table, or a JSON array; gzip is unpacked
${helpFor(TABLE_OPTIONS)}
      --exclude GLOB    leave out files and folders by name or path; repeatable
      --json            print the whole answer as JSON, one line an input
      --csv             print a header, then a row an input
      --output FILE     write the results to FILE; .csv or .jsonl sets the format.
                        What FILE held is kept as FILE.bak
      --resume          with --output: keep the file's answers, and do the rest
      --full            walk the whole file: adds frames, complete, damage and
                        trailingBytes to --json and --csv
${helpFor(['include', 'also'])}
      --shard I/N       take one part in N of the inputs; I counts from 0 or from 1
      --allow-failures  exit with 0 once every input has its result
  -h, --help            print this help
  -v, --version         print the version

Fetching (the limits hold for each process):
      --timeout MS      the most that each URL may take (10000)
      --concurrency N   requests at once to one host (5, or 20 if it serves ranges)
      --rate N          requests a second to one host
      --user-agent TEXT, --referer URL
                        send these headers
      --proxy URL       fetch through http://user:password@host:3128
      --public-only     for a stranger's list: fetch only public addresses, and
                        read no path or s3:// URL that it names

Rules (an image that breaks one fails):
${helpFor([...RULE_NAMES, 'filename'])}

Examples:
  imgpeek --max-bytes 500kB --no-location --exclude vendor public/
  imgpeek --list products.csv --output sizes.csv --resume

Exit status: 0, or 1 if an input failed, or 2 for a wrong call, a list that
cannot be read, or output that cannot be written.
`
