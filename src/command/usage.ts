export const USAGE = `Usage: imgpeek [options] FILE|FOLDER|URL|- ...
       imgpeek [options] --list FILE
       imgpeek serve

Prints each image's format, MIME type, width and height, from its header alone.
With several inputs the name comes first. "-" reads an image from standard input.
A folder is every file beneath it; those that are not images are skipped.
A URL is http://, https://, data:, or s3:// with the standard AWS variables.

"imgpeek serve" starts the HTTP service. "imgpeek serve --help" lists its settings.

Options:
      --list FILE       read inputs from FILE ("-" for standard input), one a line,
                        and print the answers as they come
      --json            print the whole answer as JSON, one line an input
      --csv             print a header, then a row an input
      --full            walk the whole file: adds frames, complete, damage and
                        trailingBytes to --json and --csv
      --include PARTS   also read any of metadata,location,color,tags
      --timeout MS      the most that each URL may take (10000)
  -h, --help            print this help
  -v, --version         print the version

Rules (an image that breaks one fails):
      --allow FORMATS   only these, such as jpeg,png,webp
      --max-bytes N, --max-pixels N, --max-frames N
      --min-width N, --max-width N, --min-height N, --max-height N
      --match-declared  its extension and Content-Type agree with its bytes
      --intact          it is not cut short or damaged
      --no-location     it holds no coordinates

Examples:
  imgpeek --max-bytes 500000 --no-location public/
  imgpeek --list urls.txt --csv > sizes.csv

Exit status: 0, or 1 if an input failed, or 2 for a wrong call or a bad list.
`
