-- For wrk. Arguments: what every answer must hold; a number of distinct URLs, made by adding a
-- counter to the target; and a file to upload instead. Prints the counts of right and wrong answers.
local threads = {}
right, wrong = 0, 0

function setup(thread) table.insert(threads, thread) end

function init(args)
  expected, distinct, counter = args[1], tonumber(args[2]), 0
  if args[3] then upload = wrk.format("POST", nil, nil, io.open(args[3], "rb"):read("*a")) end
end

function request()
  counter = (counter + 1) % distinct
  return upload or wrk.format(nil, wrk.path .. counter)
end

function response(status, headers, body)
  if status == 200 and body:find(expected, 1, true) then right = right + 1 else wrong = wrong + 1 end
end

function done(summary, latency)
  local errors, thread = summary.errors, threads[1]
  local lost = errors.connect + errors.read + errors.write + errors.timeout
  print(string.format('{"right":%d,"wrong":%d,"maxMs":%f}',
    thread:get("right"), thread:get("wrong") + lost, latency.max / 1000))
end
