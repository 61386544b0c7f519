openapi: 3.1.0
info:
  title: imgpeek
  version: 1.0.0
  summary: An image's format and dimensions from its header alone.
  description: |
    Give imgpeek a URL or upload a file. It answers with the format and dimensions, and on request
    with the metadata. Only the bytes decide the format: names and media types do not.

    - **Options** go in the query. An unknown, repeated or malformed option is a 400 that names it.
      A flag is `true` or `false` in any letter case, or `1` or `0`. The lists `include`, `also`,
      `allow` and `codecs` take commas, and may also be repeated.
    - **Rules** are options that a file must satisfy. A file that breaks one gets a 422 with the
      code `rejected`, which lists every violation.
    - **Errors** are `application/problem+json` (RFC 9457) with a stable `code`. An unknown path is
      a 404 `not_found`, and a wrong method is a 405 `method_not_allowed`.
    - **Request bodies** may have the `Content-Encoding` gzip, deflate or br. Limits, rules and
      `size` then apply to the decompressed bytes.
    - **Every response** has an `X-Request-Id`. It is yours if you sent one of 1 to 128 characters
      from `A-Z a-z 0-9 _ . : = + / -`.
    - **Responses may grow.** Ignore a field that you do not know, and expect new formats and codes.
      `x-extensible-enum` lists a field's values in this version.
    - **There is no CORS.** Call the service from your server, not from a page on another origin.
  license:
    name: MIT
    identifier: MIT
servers:
  - url: http://127.0.0.1:8080
    description: The default address.
security:
  - {}
  - apiKey: []
tags:
  - name: images
    description: Reading images.
  - name: service
    description: Running and exploring the service.

paths:
  /info:
    get:
      operationId: getInfo
      tags: [images]
      summary: Read an image by URL
      parameters:
        - $ref: "#/components/parameters/url"
        - name: etag
          in: query
          description: >-
            The image's ETag, if you know it; quotes are optional. If the cached answer has this
            ETag, it is returned without asking the origin, however old it is. Otherwise the origin
            is asked.
          schema: { type: string, minLength: 1 }
          example: 5f3a
        - $ref: "#/components/parameters/refresh"
        - $ref: "#/components/parameters/timeout"
        - $ref: "#/components/parameters/wait"
        - $ref: "#/components/parameters/detail"
        - $ref: "#/components/parameters/include"
        - $ref: "#/components/parameters/also"
        - $ref: "#/components/parameters/allow"
        - $ref: "#/components/parameters/maxBytes"
        - $ref: "#/components/parameters/maxPixels"
        - $ref: "#/components/parameters/minWidth"
        - $ref: "#/components/parameters/maxWidth"
        - $ref: "#/components/parameters/minHeight"
        - $ref: "#/components/parameters/maxHeight"
        - $ref: "#/components/parameters/minAspectRatio"
        - $ref: "#/components/parameters/maxAspectRatio"
        - $ref: "#/components/parameters/maxDuration"
        - $ref: "#/components/parameters/codecs"
        - $ref: "#/components/parameters/matchDeclared"
        - $ref: "#/components/parameters/intact"
        - $ref: "#/components/parameters/maxFrames"
        - $ref: "#/components/parameters/noLocation"
        - name: If-None-Match
          in: header
          description: The `ETag` header of an earlier answer from this service.
          schema: { type: string }
          example: '"Zk3vJq0c1t8yYk2mUu9xQw"'
      responses:
        "200":
          description: What the file's header says.
          headers: &cacheHeaders
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
            Cache-Status: { $ref: "#/components/headers/CacheStatus" }
            Cache-Control: { $ref: "#/components/headers/CacheControl" }
            ETag: { $ref: "#/components/headers/ETag" }
            Server-Timing: { $ref: "#/components/headers/ServerTiming" }
          content:
            application/json:
              schema: { $ref: "#/components/schemas/ImageInfo" }
              example:
                format: jpeg
                mime: image/jpeg
                width: 3024
                height: 4032
                storedWidth: 4032
                storedHeight: 3024
                orientation: 6
                size: 2811904
                animated: false
                alpha: false
                bitDepth: 8
                dpi: { x: 72, y: 72 }
                url: https://images.example/final.jpg
                etag: '"5f3a"'
        "202": { $ref: "#/components/responses/Pending" }
        "304":
          description: The answer has not changed since the one that `If-None-Match` names.
          headers: *cacheHeaders
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "422": { $ref: "#/components/responses/Unprocessable" }
        "424": { $ref: "#/components/responses/OriginRejected" }
        "500": { $ref: "#/components/responses/Internal" }
        "502": { $ref: "#/components/responses/BadOrigin" }
        "503": { $ref: "#/components/responses/Overloaded" }
        "504": { $ref: "#/components/responses/OriginTimeout" }
    post:
      operationId: postInfo
      tags: [images]
      summary: Read an uploaded image
      description: >-
        Send the file as the body, with any `Content-Type`, or as the one file of a form, under any
        field name. The start of a file is usually enough for its dimensions. `size` is the number
        of bytes received.
      parameters:
        - $ref: "#/components/parameters/refresh"
        - $ref: "#/components/parameters/timeout"
        - $ref: "#/components/parameters/detail"
        - $ref: "#/components/parameters/include"
        - $ref: "#/components/parameters/also"
        - $ref: "#/components/parameters/allow"
        - $ref: "#/components/parameters/maxBytes"
        - $ref: "#/components/parameters/maxPixels"
        - $ref: "#/components/parameters/minWidth"
        - $ref: "#/components/parameters/maxWidth"
        - $ref: "#/components/parameters/minHeight"
        - $ref: "#/components/parameters/maxHeight"
        - $ref: "#/components/parameters/minAspectRatio"
        - $ref: "#/components/parameters/maxAspectRatio"
        - $ref: "#/components/parameters/maxDuration"
        - $ref: "#/components/parameters/codecs"
        - $ref: "#/components/parameters/matchDeclared"
        - $ref: "#/components/parameters/intact"
        - $ref: "#/components/parameters/maxFrames"
        - $ref: "#/components/parameters/noLocation"
        - $ref: "#/components/parameters/filename"
      requestBody:
        required: true
        content:
          application/octet-stream:
            schema: { type: string, format: binary }
          multipart/form-data:
            schema:
              type: object
              properties:
                file: { type: string, format: binary }
      responses:
        "200":
          description: What the file's header says.
          headers: &idHeader
            X-Request-Id: { $ref: "#/components/headers/RequestId" }
          content:
            application/json:
              schema: { $ref: "#/components/schemas/ImageInfo" }
              example: &png
                format: png
                mime: image/png
                width: 320
                height: 50
                storedWidth: 320
                storedHeight: 50
                orientation: 1
                size: 1204
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "422": { $ref: "#/components/responses/Unprocessable" }
        "500": { $ref: "#/components/responses/Internal" }
        "503": { $ref: "#/components/responses/Overloaded" }

  /batch:
    post:
      operationId: postBatch
      tags: [images]
      summary: Read many URLs or files
      description: |
        Send a list of URLs, or a form with many files. Each item gets its own `info` or `error`, and
        the options apply to every item. A repeated URL is fetched once.

        A list is JSON, one URL a line, or a table. It counts as a table if it has tabs, a heading row
        with a separator, or the media type of CSV or TSV. Otherwise commas and semicolons are part
        of its URLs. A table's title, heading and empty rows are not items, and its other cells are
        not returned. A list may be in UTF-8, UTF-16 or Windows-1252. A row that cannot be read
        fails alone, as an item whose `detail` names its line and the cause.

        With `Accept: application/x-ndjson`, the response has that type and holds one item of
        `results` on each line. A URL's line is sent as soon as it is ready, so use `index` to match
        it to its input. The lines of files are sent once the upload has ended.
      parameters:
        - $ref: "#/components/parameters/column"
        - $ref: "#/components/parameters/separator"
        - $ref: "#/components/parameters/heading"
        - $ref: "#/components/parameters/refresh"
        - $ref: "#/components/parameters/timeout"
        - $ref: "#/components/parameters/wait"
        - $ref: "#/components/parameters/detail"
        - $ref: "#/components/parameters/include"
        - $ref: "#/components/parameters/also"
        - $ref: "#/components/parameters/allow"
        - $ref: "#/components/parameters/maxBytes"
        - $ref: "#/components/parameters/maxPixels"
        - $ref: "#/components/parameters/minWidth"
        - $ref: "#/components/parameters/maxWidth"
        - $ref: "#/components/parameters/minHeight"
        - $ref: "#/components/parameters/maxHeight"
        - $ref: "#/components/parameters/minAspectRatio"
        - $ref: "#/components/parameters/maxAspectRatio"
        - $ref: "#/components/parameters/maxDuration"
        - $ref: "#/components/parameters/codecs"
        - $ref: "#/components/parameters/matchDeclared"
        - $ref: "#/components/parameters/intact"
        - $ref: "#/components/parameters/maxFrames"
        - $ref: "#/components/parameters/noLocation"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - type: object
                  required: [urls]
                  additionalProperties: false
                  properties:
                    urls: { $ref: "#/components/schemas/Urls" }
                - $ref: "#/components/schemas/Urls"
            # RapiDoc garbles a request body's `example`, so these use `examples`.
            examples:
              list:
                value:
                  urls: ["data:image/gif;base64,R0lGODlhAwACAIAAAAAAAP///ywAAAAAAwACAAACAoRfADs="]
          text/plain: &lines
            schema:
              type: string
              description: A URL a line. Blank lines, and lines that start with `#`, are skipped.
            examples:
              list:
                value: "data:image/gif;base64,R0lGODlhAwACAIAAAAAAAP///ywAAAAAAwACAAACAoRfADs=\n"
          text/uri-list: *lines
          text/csv:
            schema:
              type: string
              description: A table with commas or semicolons. `column` chooses the column of URLs.
            examples:
              list:
                value: "id,url\n1,\"data:image/gif;base64,R0lGODlhAwACAIAAAAAAAP///ywAAAAAAwACAAACAoRfADs=\"\n"
          text/tab-separated-values:
            schema:
              type: string
              description: A table with tabs. `column` chooses the column of URLs.
            examples:
              list:
                value: "id\turl\n1\tdata:image/gif;base64,R0lGODlhAwACAIAAAAAAAP///ywAAAAAAwACAAACAoRfADs=\n"
          application/gzip:
            schema:
              type: string
              format: binary
              description: Any of the lists above, gzipped.
          multipart/form-data:
            schema:
              type: object
              properties:
                files:
                  type: array
                  items: { type: string, format: binary }
      responses:
        "200":
          description: The items in input order, or one `BatchItem` a line if NDJSON was asked for.
          headers: *idHeader
          # NDJSON is not listed here, or generated clients could not tell that `results` exists.
          content:
            application/json:
              schema:
                type: object
                required: [results]
                properties:
                  results:
                    type: array
                    items: { $ref: "#/components/schemas/BatchItem" }
              example:
                results:
                  - { index: 0, url: "https://images.example/a.png", info: *png }
                  - index: 1
                    url: https://images.example/gone.png
                    error: &gone
                      title: Origin rejected the request
                      status: 424
                      code: origin_rejected
                      detail: The origin answered 404 Not Found.
                      originStatus: 404
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "500": { $ref: "#/components/responses/Internal" }
        "503": { $ref: "#/components/responses/Overloaded" }

  /cache:
    delete:
      operationId: deleteCache
      tags: [images]
      summary: Remove a URL from the cache
      parameters:
        - $ref: "#/components/parameters/url"
      responses:
        "204":
          description: The URL was removed, or was not cached. Other replicas follow within 3 s.
          headers: *idHeader
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "503": { $ref: "#/components/responses/Overloaded" }

  /formats:
    get:
      operationId: getFormats
      tags: [images]
      summary: List the supported formats
      parameters:
        - $ref: "#/components/parameters/also"
      responses:
        "200":
          description: The image formats, and those of the kinds that `also` names.
          headers: *idHeader
          content:
            application/json:
              schema:
                type: object
                required: [formats]
                properties:
                  formats:
                    type: array
                    items:
                      type: object
                      required: [format, mime, extensions]
                      properties:
                        format: { $ref: "#/components/schemas/Format" }
                        mime: { type: string }
                        extensions: { type: array, items: { type: string } }
              example:
                formats: [{ format: qoi, mime: image/qoi, extensions: [qoi] }]
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "405": { $ref: "#/components/responses/MethodNotAllowed" }

  /healthz:
    get:
      operationId: getHealth
      tags: [service]
      summary: Liveness
      security: []
      responses:
        "200":
          description: The process is running.
          headers: *idHeader
          content:
            application/json:
              schema:
                type: object
                required: [status]
                properties:
                  status: { type: string, x-extensible-enum: [ok] }
              example: { status: ok }
        "405": { $ref: "#/components/responses/MethodNotAllowed" }

  /readyz:
    get:
      operationId: getReadiness
      tags: [service]
      summary: Readiness
      security: []
      responses:
        "200":
          description: The service accepts requests, whatever the state of Redis.
          headers: *idHeader
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Readiness" }
              example: { status: ready, redis: up }
        "405": { $ref: "#/components/responses/MethodNotAllowed" }
        "503":
          description: The service is shutting down.
          headers: *idHeader
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Readiness" }
              example: { status: draining, redis: up }

  /metrics:
    get:
      operationId: getMetrics
      tags: [service]
      summary: Prometheus metrics
      description: Accepts an API key or `IMGPEEK_METRICS_KEY`. The metrics key works for this route only.
      responses:
        "200":
          description: Every name starts with `imgpeek_`.
          headers: *idHeader
          content:
            text/plain:
              schema: { type: string }
              example: imgpeek_queue_depth 0
        "401": { $ref: "#/components/responses/Unauthorized" }

  /openapi.yaml:
    get:
      operationId: getSpec
      tags: [service]
      summary: The OpenAPI description
      security: []
      responses:
        "200":
          description: The OpenAPI description.
          headers: *idHeader
          content:
            application/yaml: &spec
              schema: { type: string }
              example: "openapi: 3.1.0"
            # For a browser, whose Accept names text/html, so that it shows the spec.
            text/plain: *spec
        "405": { $ref: "#/components/responses/MethodNotAllowed" }

  /docs:
    get:
      operationId: getReference
      tags: [service]
      summary: This API reference
      security: []
      responses:
        "200":
          description: A page made from the OpenAPI description. It loads nothing from other hosts.
          headers: *idHeader
          content:
            text/html:
              schema: { type: string }
              example: <!doctype html>
        "405": { $ref: "#/components/responses/MethodNotAllowed" }

  /:
    get:
      operationId: getPage
      tags: [service]
      summary: A page to try the service
      security: []
      responses:
        "200":
          description: One self-contained page.
          headers: *idHeader
          content:
            text/html:
              schema: { type: string }
              example: <!doctype html>
        "405": { $ref: "#/components/responses/MethodNotAllowed" }

components:
  securitySchemes:
    apiKey:
      type: http
      scheme: bearer
      description: One of `IMGPEEK_API_KEYS`. Needed only when that is set.

  parameters:
    url:
      name: url
      in: query
      required: true
      description: >-
        An `http`, `https`, `s3` or `data:` URL, such as `https://images.example/photo.jpg`.
        Percent-encode it, or at least write its `&` as `%26` and its `%` as `%25`. If the value starts
        with an unencoded `http://`, `https://` or `data:`, a `+` in it stays a plus.
      schema: { type: string, minLength: 1 }
      # The examples of requests hold their image, so that they work wherever they are tried.
      example: data:image/gif;base64,R0lGODlhAwACAIAAAAAAAP///ywAAAAAAwACAAACAoRfADs=
    refresh:
      name: refresh
      in: query
      description: Skips the cache, reads the origin and stores the new answer. Uploads are never cached.
      schema: { type: boolean, default: false }
      example: true
    timeout:
      name: timeout
      in: query
      description: >-
        How long you will wait, in milliseconds, including time in the queue. A lookup that runs out
        of time returns a stale answer if it may. Otherwise it fails with `origin_timeout`, or with
        `overloaded` if it never left the queue. A batch still answers 200, with those errors in its
        items. Uploads ignore this option.
      schema: { type: integer, minimum: 1, maximum: 2147483647 }
      example: 500
    wait:
      name: wait
      in: query
      description: >-
        Answer with what is known after this many milliseconds, and go on fetching in the
        background. With 0, only the cache answers. A URL with no answer yet has the code `pending`.
        The time counts from when the URL's fetch was first asked for. A stale answer is given at
        once, if it could stand in for a failing origin. It cannot be used with `timeout`, `refresh`
        or `etag`. Uploads ignore this option.
      schema: { type: integer, minimum: 0, maximum: 2147483647 }
    include:
      name: include
      in: query
      description: The extra parts to read. Each adds the field of the same name to the answer.
      style: form
      explode: false
      schema:
        type: array
        items: { $ref: "#/components/schemas/Part" }
      example: [metadata, color]
    also:
      name: also
      in: query
      description: >-
        The kinds of file to read besides images: videos, camera raw files or both. Without this
        option they are refused as `unsupported_format`. Naming one of their formats in `allow`
        implies it.
      style: form
      explode: false
      schema:
        type: array
        items: { type: string, enum: [video, raw] }
      example: [video]
    column:
      name: column
      in: query
      description: >-
        The column of a table that holds the URLs, by its heading in any letter case or by its number
        from 1. By default it is the one column that holds URLs. If there are several, the error
        names them.
      schema: { type: string, minLength: 1 }
      example: url
    separator:
      name: separator
      in: query
      description: >-
        The one character between a table's cells, such as `|` or a space. A tab may be written as
        `tab`. By default it is found among tabs, semicolons, commas and pipes.
      schema: { type: string, minLength: 1 }
      example: ","
    heading:
      name: heading
      in: query
      description: >-
        The line of a table's heading, from 1, or 0 if it has none. The lines above it are skipped. By
        default the heading is found from the first rows.
      schema: { type: integer, minimum: 0 }
      example: 1
    detail:
      name: detail
      in: query
      description: >-
        `full` reads the whole structure, still without decoding pixels, and adds `frames`,
        `complete`, `damage` and `trailingBytes`.
      schema: { type: string, enum: [header, full], default: header }
      example: full
    allow:
      name: allow
      in: query
      description: >-
        Rule: the formats to accept, in any letter case. Extensions such as `jpg` and media types
        work too. `video` names every video format, and `raw` every raw format.
      style: form
      explode: false
      schema:
        type: array
        items: { type: string }
      example: [jpeg, png]
    maxBytes:
      name: maxBytes
      in: query
      description: "Rule: the largest file size, in bytes. A file of unknown size breaks this rule."
      schema: { type: integer, minimum: 0 }
      example: 10000000
    maxPixels:
      name: maxPixels
      in: query
      description: "Rule: the largest number of pixels, as width times height."
      schema: { type: integer, minimum: 0 }
      example: 50000000
    minWidth:
      name: minWidth
      in: query
      description: "Rule: the smallest displayed width."
      schema: { type: integer, minimum: 0 }
      example: 200
    maxWidth:
      name: maxWidth
      in: query
      description: "Rule: the largest displayed width."
      schema: { type: integer, minimum: 0 }
      example: 8000
    minHeight:
      name: minHeight
      in: query
      description: "Rule: the smallest displayed height."
      schema: { type: integer, minimum: 0 }
      example: 200
    maxHeight:
      name: maxHeight
      in: query
      description: "Rule: the largest displayed height."
      schema: { type: integer, minimum: 0 }
      example: 8000
    minAspectRatio:
      name: minAspectRatio
      in: query
      description: "Rule: the smallest displayed width over height, as `1.5` or `3:2`."
      schema: { type: [number, string] }
      example: "1:2"
    maxAspectRatio:
      name: maxAspectRatio
      in: query
      description: "Rule: the largest displayed width over height, as `1.5` or `3:2`."
      schema: { type: [number, string] }
      example: "16:9"
    maxDuration:
      name: maxDuration
      in: query
      description: >-
        Rule: the longest video, in seconds. A video of unknown length breaks this rule, and an image
        passes. Implies `detail=full` if videos are read.
      schema: { type: number, minimum: 0 }
      example: 60
    codecs:
      name: codecs
      in: query
      description: "Rule: the values that a video's `codec` may have. An image passes."
      style: form
      explode: false
      schema:
        type: array
        items: { type: string }
      example: [h264, vp9]
    filename:
      name: filename
      in: query
      description: For `matchDeclared`, the name of a body that is not a form.
      schema: { type: string, minLength: 1 }
      example: photo.jpg
    matchDeclared:
      name: matchDeclared
      in: query
      description: >-
        Rule: the declared media type and the file name's extension must agree with the bytes. For a
        URL, the extension counts only if it is an image's, on the path after redirects.
      schema: { type: boolean, default: false }
      example: true
    intact:
      name: intact
      in: query
      description: "Rule: `complete` must be true. Implies `detail=full`."
      schema: { type: boolean, default: false }
      example: true
    maxFrames:
      name: maxFrames
      in: query
      description: >-
        Rule: the largest number of frames or pages. Implies `detail=full`. An unknown count breaks
        this rule. A format that has no frames, such as SVG, passes if `allow` names it.
      schema: { type: integer, minimum: 0 }
      example: 1
    noLocation:
      name: noLocation
      in: query
      description: >-
        Rule: the file must hold no coordinates. A file also breaks this rule if it could not be
        checked in full. The violation never shows the coordinates.
      schema: { type: boolean, default: false }
      example: true

  headers:
    RequestId:
      description: The id in this request's log line.
      required: true
      schema: { type: string }
    CacheStatus:
      description: >-
        How the cache was used (RFC 9211): `imgpeek; hit`, or `imgpeek; fwd=` followed by `miss`,
        `stale`, `request` or `bypass`. `detail=stale-if-error` marks a stale answer that was given
        because the origin failed, and `detail=stale-while-revalidate` one that is being renewed.
      required: true
      schema: { type: string, pattern: "^imgpeek; " }
      example: imgpeek; fwd=stale; fwd-status=304
    CacheControl:
      description: "`max-age` with the seconds for which the answer stays fresh, or `no-store`."
      required: true
      schema: { type: string }
      example: max-age=3600
    ServerTiming:
      description: Milliseconds spent in the `cache`, in the `queue` and at the `origin`, with the number of origin requests and bytes.
      schema: { type: string }
      example: cache;dur=0.4, queue;dur=0, origin;dur=41.2;desc="requests=1 bytes=16384"
    ETag:
      description: The ETag of this answer. The image's own ETag is the field `etag` in the body.
      required: true
      schema: { type: string }

  # Responses are open: no `additionalProperties: false`, and `x-extensible-enum` in place of `enum`.
  # The tests close them again, so every field and value must still be listed here.
  schemas:
    Format:
      type: string
      description: One of those that `GET /formats` lists. Videos and raw formats need the option `also`.
      x-extensible-enum:
        [
          jpeg,
          png,
          gif,
          webp,
          avif,
          heic,
          jxl,
          tiff,
          bmp,
          ico,
          cur,
          icns,
          svg,
          psd,
          jp2,
          j2k,
          mng,
          jng,
          pbm,
          pgm,
          ppm,
          pam,
          pfm,
          pcx,
          ras,
          sgi,
          xv,
          xbm,
          xpm,
          tga,
          dds,
          ktx,
          qoi,
          exr,
          hdr,
          mp4,
          mov,
          3gp,
          webm,
          mkv,
          dng,
          cr2,
          cr3,
          nef,
          arw,
          rw2,
          pef,
        ]
    Part:
      type: string
      enum: [metadata, location, color, tags]
    ImageInfo:
      type: object
      description: An optional field is absent when its value is not known. It is never a guess.
      required: [format, mime, width, height, storedWidth, storedHeight, orientation]
      properties: &answerFields
        format: { $ref: "#/components/schemas/Format" }
        mime: { type: string }
        width: { type: integer, minimum: 1, description: "In pixels as displayed, after rotation." }
        height:
          { type: integer, minimum: 1, description: "In pixels as displayed, after rotation." }
        storedWidth:
          { type: integer, minimum: 1, description: "In pixels as stored, before rotation." }
        storedHeight:
          { type: integer, minimum: 1, description: "In pixels as stored, before rotation." }
        orientation:
          {
            type: integer,
            minimum: 1,
            maximum: 8,
            description: The rotation or mirroring by EXIF's numbers. It is 1 if the file states none.,
          }
        size: { type: integer, minimum: 0, description: The whole file's length in bytes. }
        animated: { type: boolean }
        alpha: { type: boolean }
        progressive:
          { type: boolean, description: "A progressive JPEG, or an interlaced PNG or GIF." }
        bitDepth: { type: integer, minimum: 1, description: Bits per channel. }
        dpi:
          type: object
          required: [x, y]
          properties:
            x: { type: number }
            y: { type: number }
        images:
          type: array
          description: Every image of an ico, cur or icns file.
          items:
            type: object
            required: [width, height]
            properties:
              width: { type: integer, minimum: 1 }
              height: { type: integer, minimum: 1 }
        sizedBy:
          type: string
          x-extensible-enum: [attributes, viewBox, default, crop, sensor]
          description: >-
            Where the size came from. For an SVG: its `attributes`, its `viewBox` or the `default`.
            For a raw file: the `crop` that it declares, or the whole `sensor` if it declares none.
        duration:
          type: number
          minimum: 0
          description: >-
            A video's length in seconds. Most fragmented files and browser recordings have it only with
            `detail=full`, which measures the samples, and so also corrects a header that understates it.
        codec:
          type: string
          x-extensible-enum: [h264, hevc, av1, vp8, vp9, mpeg4, h263, mjpeg, mpeg2video, prores]
          description: >-
            A video's codec, by FFmpeg's name, such as `h264` or `vp9`. It is absent for a rare codec.
            An encrypted track gives its original codec.
        audio: { type: boolean, description: Whether a video has an audio track. }
        frames:
          {
            type: integer,
            minimum: 1,
            description: "With `detail=full`: frames or pages, 1 for a still.",
          }
        complete:
          type: boolean
          description: >-
            With `detail=full`: whether the file's structure is whole. It is given for jpeg, png, gif,
            webp, avif, heic, mp4, mov, 3gp, webm and mkv.
        damage: { type: string, description: "With `complete: false`: what is wrong, and where." }
        trailingBytes:
          {
            type: integer,
            minimum: 0,
            description: "With `detail=full`: bytes after the image's logical end.",
          }
        url: { type: string, description: "The URL after redirects, without credentials." }
        etag: { type: string, description: The origin's ETag. }
        metadata: { $ref: "#/components/schemas/Metadata" }
        location: { $ref: "#/components/schemas/Location" }
        color: { $ref: "#/components/schemas/Color" }
        tags: { $ref: "#/components/schemas/Tags" }
        unread:
          type: array
          description: The requested parts that may be incomplete, because their data was broken, cut off or over a limit.
          items: { $ref: "#/components/schemas/Part" }
    Metadata:
      type: object
      description: "With `include=metadata`: common fields, merged from EXIF, XMP, IPTC, PNG text and a video's keys. The text comes from the file, so escape it before you show it."
      properties:
        make: { type: string }
        model: { type: string }
        lens: { type: string }
        software: { type: string }
        takenAt:
          type: string
          description: >-
            The local time to the second, with an offset only if the file has one. If the file gives
            only a date, a month or a year, so does this. An Android video that does not give its
            offset has the time in UTC, ending in `Z`.
          example: "2024-05-01T18:04:11+02:00"
        exposureTime: { type: number, description: In seconds. }
        fNumber: { type: number }
        iso: { type: number }
        focalLength: { type: number, description: In millimetres. }
        title: { type: string }
        headline: { type: string }
        description: { type: string }
        altText: { type: string }
        creators: { type: array, items: { type: string } }
        copyright: { type: string }
        credit: { type: string }
        keywords: { type: array, items: { type: string } }
        rating: { type: number }
        digitalSourceType:
          type: string
          description: IPTC's term for how the image was made, from XMP or a C2PA manifest. It is not verified.
          example: digitalCapture
        contentCredentials:
          { type: boolean, description: A C2PA manifest is embedded. It is not verified. }
    Location:
      type: object
      description: With `include=location`.
      required: [latitude, longitude]
      properties:
        latitude: { type: number, minimum: -90, maximum: 90, description: Degrees north. }
        longitude: { type: number, minimum: -180, maximum: 180, description: Degrees east. }
        altitude: { type: number, description: Metres above sea level. }
    Color:
      type: object
      description: With `include=color`.
      properties:
        model:
          type: string
          x-extensible-enum: [rgb, gray, cmyk, lab]
          description: The colour model, `rgb`, `gray`, `cmyk` or `lab`.
        profile: { type: string, description: The ICC profile's description. }
        hdr: { type: string, x-extensible-enum: [pq, hlg], description: "`pq` or `hlg`." }
        gainMap: { type: boolean, description: Whether the file holds an HDR gain map. }
    Tags:
      type: object
      description: "With `include=tags`: the tags as the file has them, GPS included, by kind of block."
      properties:
        exif: { type: object, additionalProperties: true, description: By the standard's names. }
        iptc: { type: object, additionalProperties: true, description: By the standard's names. }
        xmp: { type: object, additionalProperties: true, description: By prefix and name. }
        text: { type: object, additionalProperties: true, description: PNG text by keyword. }
    Urls:
      type: array
      description: At most `IMGPEEK_MAX_BATCH` URLs.
      items: { type: string }
    BatchItem:
      type: object
      description: Has `url` or `filename`, and `info` or `error`.
      required: [index]
      minProperties: 3
      properties:
        index:
          { type: integer, minimum: 0, description: "The item's position in the input, from 0." }
        url: { type: string, description: "The input, without credentials." }
        filename: { type: string, description: "The name as sent, without any folder." }
        info: { $ref: "#/components/schemas/ImageInfo" }
        error: { $ref: "#/components/schemas/Problem" }
    Problem:
      type: object
      required: [title, status, code, detail]
      properties:
        title: { type: string }
        status: { type: integer }
        code:
          type: string
          description: What went wrong. The examples of each status show its codes.
          x-extensible-enum:
            [
              invalid_request,
              invalid_url,
              unauthorized,
              forbidden_address,
              not_found,
              method_not_allowed,
              too_large,
              unsupported_format,
              truncated_image,
              corrupt_image,
              read_limit,
              rejected,
              origin_rejected,
              origin_failed,
              origin_unreachable,
              bad_redirect,
              overloaded,
              pending,
              origin_timeout,
              internal,
            ]
        detail:
          { type: string, description: "The cause and, where one applies, the setting to change." }
        originStatus: { type: integer, description: The status that the origin answered with. }
        reason:
          type: string
          x-extensible-enum: [dns, connect, tls]
          description: With `origin_unreachable`, the stage that failed, `dns`, `connect` or `tls`.
        retryAfter:
          {
            type: integer,
            minimum: 0,
            description: "Seconds to wait, as in the `Retry-After` header.",
          }
        detected:
          type: string
          description: With `unsupported_format`, the media type that the bytes look like, if it is known.
          example: application/pdf
        violations:
          type: array
          description: With `rejected`, every rule that failed.
          items: { $ref: "#/components/schemas/Violation" }
        info: { $ref: "#/components/schemas/ImageInfo" }
    Violation:
      type: object
      required: [rule, limit, actual]
      properties:
        rule:
          type: string
          description: The name of the option.
          x-extensible-enum:
            [
              allow,
              maxBytes,
              maxPixels,
              minWidth,
              maxWidth,
              minHeight,
              maxHeight,
              minAspectRatio,
              maxAspectRatio,
              maxDuration,
              codecs,
              matchDeclared,
              intact,
              maxFrames,
              noLocation,
            ]
        limit:
          description: The rule's value. For `matchDeclared`, the type or extension that was declared.
          oneOf:
            - type: number
            - type: string
            - type: boolean
            - { type: array, items: { type: string } }
        actual:
          description: The file's value, or null if it could not be checked.
          type: [number, string, boolean, "null"]
    Readiness:
      type: object
      required: [status]
      properties:
        status: { type: string, x-extensible-enum: [ready, draining] }
        redis:
          type: string
          x-extensible-enum: [connecting, up, full, down]
          description: "`connecting`, `up`, `down`, or `full` if it refuses writes. Absent without `REDIS_URL`."

  responses:
    BadRequest:
      description: An option, URL, list or form is invalid, or the body is empty or has stalled.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          examples:
            invalid_request:
              value:
                {
                  title: Invalid request,
                  status: 400,
                  code: invalid_request,
                  detail: The option "maxBytes" must be a whole number.,
                }
            invalid_url:
              value:
                {
                  title: Invalid URL,
                  status: 400,
                  code: invalid_url,
                  detail: 'The URL has the scheme "ftp:", and only http and https are fetched.',
                }
    Unauthorized:
      description: The service requires a key, and the request has no valid one.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Unauthorized,
              status: 401,
              code: unauthorized,
              detail: The key is not one of IMGPEEK_API_KEYS.,
            }
    Forbidden:
      description: The URL, or a redirect from it, leads to an address or host that may not be fetched.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Forbidden address,
              status: 403,
              code: forbidden_address,
              detail: "The URL leads to a private address. To fetch it, add its network to IMGPEEK_ALLOW_NETWORKS.",
            }
    MethodNotAllowed:
      description: The route does not accept this method.
      headers:
        X-Request-Id: { $ref: "#/components/headers/RequestId" }
        Allow: { required: true, schema: { type: string } }
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Method not allowed,
              status: 405,
              code: method_not_allowed,
              detail: /formats takes GET.,
            }
    TooLarge:
      description: An upload, a batch or the request's headers are over their limit.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Too large,
              status: 413,
              code: too_large,
              detail: The body is longer than 1073741824 bytes (IMGPEEK_MAX_UPLOAD_BYTES).,
            }
    Unprocessable:
      description: The file could not be read, or it breaks the rules.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          examples:
            unsupported_format:
              value:
                {
                  title: Unsupported format,
                  status: 422,
                  code: unsupported_format,
                  detail: The bytes look like HTML. The origin's Content-Type is "text/html".,
                  detected: text/html,
                }
            truncated_image:
              value:
                {
                  title: Truncated image,
                  status: 422,
                  code: truncated_image,
                  detail: "The file ends at byte 20, before its size is given.",
                }
            corrupt_image:
              value:
                {
                  title: Corrupt image,
                  status: 422,
                  code: corrupt_image,
                  detail: The header gives a size of 0 by 50.,
                }
            read_limit:
              value:
                {
                  title: Read limit reached,
                  status: 422,
                  code: read_limit,
                  detail: The answer takes more than 134217728 bytes of the file (IMGPEEK_MAX_READ_BYTES).,
                }
            rejected:
              value:
                title: Rejected by the rules
                status: 422
                code: rejected
                detail: "The image breaks the rules: maxWidth is 100, but it has 320."
                violations: [{ rule: maxWidth, limit: 100, actual: 320 }]
                info: *png
    OriginRejected:
      description: The origin answered with a 4xx other than 408 and 429. This is not a 5xx, so that a service mesh does not retry it.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example: *gone
    Internal:
      description: A bug in imgpeek. No input should cause it.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Internal error,
              status: 500,
              code: internal,
              detail: Something went wrong inside imgpeek.,
            }
    BadOrigin:
      description: The origin failed, could not be reached, or redirected badly.
      headers:
        X-Request-Id: { $ref: "#/components/headers/RequestId" }
        Retry-After:
          { description: "The origin's `Retry-After`, in seconds.", schema: { type: string } }
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          examples:
            origin_failed:
              value:
                {
                  title: Origin failed,
                  status: 502,
                  code: origin_failed,
                  detail: The origin answered 429 Too Many Requests.,
                  originStatus: 429,
                  retryAfter: 120,
                }
            origin_unreachable:
              value:
                {
                  title: Origin unreachable,
                  status: 502,
                  code: origin_unreachable,
                  detail: The origin's name could not be resolved (ENOTFOUND).,
                  reason: dns,
                }
            bad_redirect:
              value:
                {
                  title: Bad redirect,
                  status: 502,
                  code: bad_redirect,
                  detail: The origin redirects in a loop.,
                }
    Overloaded:
      description: The queue or the memory budget is full, `timeout` passed in the queue, or the service is shutting down. Try again later.
      headers:
        X-Request-Id: { $ref: "#/components/headers/RequestId" }
        Retry-After: { required: true, schema: { type: string } }
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Overloaded,
              status: 503,
              code: overloaded,
              detail: 10000 lookups are waiting for origins already (IMGPEEK_MAX_QUEUE).,
              retryAfter: 1,
            }
    Pending:
      description: Only with `wait`. The URL is still being fetched, so ask again later.
      headers:
        X-Request-Id: { $ref: "#/components/headers/RequestId" }
        Cache-Control: { $ref: "#/components/headers/CacheControl" }
        Retry-After:
          description: Seconds to wait before asking again.
          required: true
          schema: { type: integer }
      content:
        application/problem+json:
          schema:
            allOf:
              - $ref: "#/components/schemas/Problem"
              # Generators join all 2xx types. Without this, code that never sends `wait` could no
              # longer read `width` from the result.
              - type: object
                description: The fields of an answer are all absent.
                additionalProperties: true
                properties: *answerFields
          example:
            title: Pending
            status: 202
            code: pending
            detail: The URL is being fetched. Ask again in a moment.
            retryAfter: 1
    OriginTimeout:
      description: The deadline or `timeout` passed, or the origin has stopped answering.
      headers: *idHeader
      content:
        application/problem+json:
          schema: { $ref: "#/components/schemas/Problem" }
          example:
            {
              title: Origin timed out,
              status: 504,
              code: origin_timeout,
              detail: The origin did not send enough within 10000 ms (IMGPEEK_TIMEOUT_MS).,
            }
