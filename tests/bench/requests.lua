-- For wrk: POSTs the bodies of a file in turn. Each line is a text, a tab and a body.
local requests, last = {}, 0

function init(arguments)
  for line in io.lines(arguments[1]) do
    local headers = { ["Content-Type"] = "application/lost+xml" }
    requests[#requests + 1] = wrk.format("POST", "/", headers, line:match("\t(.*)"))
  end
end

function request()
  last = last % #requests + 1
  return requests[last]
end

function done(summary)
  local errors = summary.errors
  local wrong = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(string.format('{"requests": %d, "wrong": %d}', summary.requests, wrong))
end
