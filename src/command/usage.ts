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
      --column NAME     the table's column of inputs, by heading or number from 1;
                        the other cells are carried into --csv and --json
      --exclude GLOB    leave out files and folders by name or path; repeatable
      --json            print the whole answer as JSON, one line an input
      --csv             print a header, then a row an input
      --output FILE     write the results to FILE; .csv or .jsonl sets the format
      --resume          with --output: keep the file's answers, and do the rest
      --full            walk the whole file: adds frames, complete, damage and
                        trailingBytes to --json and --csv
      --include PARTS   also read any of metadata,location,color,tags
      --also KINDS      read video or raw files as well as images: video,raw
      --timeout MS      the most that each URL may take (10000)
      --concurrency N   requests at once to one host (5, or 20 if it serves ranges)
  -h, --help            print this help
  -v, --version         print the version

Rules (an image that breaks one fails):
      --allow FORMATS   only these, such as jpeg,png,webp
      --max-bytes SIZE  such as 500000, 500kB or 2MiB
      --max-pixels N, --max-frames N
      --min-width N, --max-width N, --min-height N, --max-height N
      --match-declared  its extension and Content-Type agree with its bytes
      --intact          it is not cut short or damaged
      --no-location     it holds no coordinates

Examples:
  imgpeek --max-bytes 500kB --no-location --exclude vendor public/
  imgpeek --list products.csv --output sizes.csv --resume

Exit status: 0, or 1 if an input failed, or 2 for a wrong call or a bad list.
`
