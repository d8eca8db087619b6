-- The agreed work in nginx + Lua. Fixed header edits are in nginx.conf, where they cost least.
local cjson = require "cjson"
local zlib = require "zlib"
local new_table = require "table.new"

local ngx = ngx
local usage = ngx.shared.usage
local gateway = { clients = {} }

function gateway.access()
  local var = ngx.var
  local client = gateway.clients[var.http_authorization]
  if not client then return ngx.exit(401) end
  ngx.ctx.client = client
  var.plan = client.plan

  local query = ""
  for pair in (var.args or ""):gmatch("[^&]+") do
    if pair:sub(1, 6) ~= "debug=" then query = query .. pair .. "&" end
  end
  ngx.req.set_uri_args(query .. "source=gateway")
end

function gateway.log()
  if ngx.status == 200 then usage:incr(ngx.ctx.client.id, 1, 0) end
end

function gateway.before_body()
  local ctx, header = ngx.ctx, ngx.header
  if ngx.status ~= 200 then return end
  ctx.chunks = {}
  ctx.compressed = header.content_encoding == "gzip"
  header.content_length = nil
end

local function reshape(raw)
  local lines = raw.line_items
  local items = new_table(#lines, 0)
  for i = 1, #lines do
    local item = lines[i]
    items[i] = { sku = item.sku, title = item.title, quantity = item.qty, unitPrice = item.unit_price_cents / 100 }
  end
  return { orderId = raw.ord_id, customerId = raw.cust_ref, items = items }
end

function gateway.body()
  local ctx, arg = ngx.ctx, ngx.arg
  local chunks = ctx.chunks
  if not chunks then return end
  chunks[#chunks + 1] = arg[1]
  if not arg[2] then
    arg[1] = nil
    return
  end
  local text = table.concat(chunks)
  if ctx.compressed then text = zlib.inflate()(text) end
  text = cjson.encode(reshape(cjson.decode(text)))
  -- Level 1, as in Weir; a window of 31 asks for the gzip wrapper.
  if ctx.compressed then text = zlib.deflate(1, 31)(text, "finish") end
  arg[1] = text
end

return gateway
