-- The agreed work in nginx + Lua. Fixed header edits are in nginx.conf, where they cost least.
local cjson = require "cjson"
local zlib = require "zlib"

local ngx = ngx
local usage = ngx.shared.usage
local gateway = { clients = {}, jobs = {} }

function gateway.access()
  local var = ngx.var
  local client = gateway.clients[var.http_authorization]
  if not client then return ngx.exit(401) end
  var.plan = client.plan

  local query = ""
  for pair in (var.args or ""):gmatch("[^&]+") do
    if pair:sub(1, 6) ~= "debug=" then query = query .. pair .. "&" end
  end
  ngx.req.set_uri_args(query .. "source=gateway")
end

function gateway.log()
  if ngx.status == 200 then usage:incr("calls", 1, 0) end
end

function gateway.usage()
  ngx.print(usage:get(ngx.var.arg_metric) or 0)
end

local function decode(text, compressed)
  return cjson.decode(compressed and zlib.inflate()(text) or text)
end

local function rewrite(job, text, compressed)
  text = cjson.encode(gateway.jobs[job](decode(text, compressed)))
  -- Level 1, as in Weir; a window of 31 asks for the gzip wrapper.
  return compressed and zlib.deflate(1, 31)(text, "finish") or text
end

local function meter(job, text, compressed)
  usage:incr("read", gateway.jobs[job](decode(text, compressed)), 0)
end

function gateway.request(job, metering)
  gateway.access()
  ngx.req.read_body()
  local text, compressed = ngx.req.get_body_data(), ngx.var.http_content_encoding == "gzip"
  if metering then return meter(job, text, compressed) end
  ngx.req.set_body_data(rewrite(job, text, compressed))
end

function gateway.before_body(metering)
  local ctx, header = ngx.ctx, ngx.header
  if ngx.status ~= 200 then return end
  ctx.chunks = {}
  ctx.compressed = header.content_encoding == "gzip"
  if not metering then header.content_length = nil end
end

function gateway.body(job, metering)
  local ctx, arg = ngx.ctx, ngx.arg
  local chunks = ctx.chunks
  if not chunks then return end
  chunks[#chunks + 1] = arg[1]
  if not arg[2] then
    if not metering then arg[1] = nil end
  elseif metering then
    meter(job, table.concat(chunks), ctx.compressed)
  else
    arg[1] = rewrite(job, table.concat(chunks), ctx.compressed)
  end
end

return gateway
