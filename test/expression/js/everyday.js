// Programs of the kinds that people write, and the reply that they are given, as `doc`.

const item = (sku, qty, cents) => ({ sku, qty, unit_price: cents / 100, tags: sku === 'A' ? ['new', 'sale'] : [] });

export const REPLY = {
  request_id: 'req_8f3',
  paging: { page: 1, per_page: 3, next_url: 'https://db.internal:8443/v2/shops?cursor=a%2Bb&limit=3#top' },
  session: 'eyJhbGciOiJub25lIn0.eyJ1c2VyIjoiem_DqyIsInNjb3BlIjoicmVhZCB3cml0ZSJ9.',
  settings: '{"theme":"dark","beta":true}',
  csv: 'id,city\r\n1,Łódź\r\n2,"Köln"',
  shops: [
    ['Zoë’s Café', 'zoe@cafe.example', 'FR', 4.5, '2024-01-31T23:30:00Z', [item('A', 2, 1999), item('B', 1, 50)]],
    ['atlas books', 'INFO@Atlas.example', 'DE', 3, '2023-11-05T08:00:00+01:00', []],
    ['Éclair & Co', null, 'FR', 4.5, '2024-06-01', [item('A', 10, 123456)]],
  ].map(([shop_name, email, country, rating, opened_at, items], i) => ({
    id: 30 - i * 7,
    shop_name,
    contact: { email, phone: `+33 (0)1 23 45 67 8${i}`, api_secret: `s${i}`, fax: null },
    country,
    rating,
    opened_at,
    items,
    about: `<p>Since 19${i}0. Write to team${i}@shop.example or see http://shop.example/${i}.</p>`,
  })),
  menu: { id: 1, label: 'All', below: [{ id: 2, label: 'Food', below: [{ id: 3, label: 'Cake', below: [] }] }] },
  links: [
    { id: 1, parent: null },
    { id: 2, parent: 1 },
    { id: 3, parent: 1 },
  ],
};

/** One to a line, or to a run of indented lines. */
export const PROGRAMS = String.raw`
const strip = v => Array.isArray(v) ? v.map(strip) : v && typeof v === 'object'
  ? Object.fromEntries(Object.entries(v).filter(([, x]) => x != null).map(([k, x]) => [k, strip(x)])) : v; return strip(doc)
const SECRET = /secret|token|session/i; (function walk(o) { Object.keys(o).forEach(k => { if (SECRET.test(k)) o[k] = '[hidden]';
  else if (o[k] instanceof Object) walk(o[k]); }); })(doc); return doc
function snake(k) { return k.replace(/[A-Z]/g, function (c) { return '_' + c.toLowerCase(); }); } return snake('unitPriceUSD')
const keys = (v, f) => v?.constructor === Object ? Object.fromEntries(Object.entries(v).map(([k, x]) => [f(k), keys(x, f)])) : v;
  return keys(doc.paging, k => k.toUpperCase())
const count = n => 1 + n.below.reduce((t, c) => t + count(c), 0); return count(doc.menu)
const paths = (n, up = []) => [[...up, n.label].join(' > '), ...n.below.flatMap(c => paths(c, [...up, n.label]))]; return paths(doc.menu)
const find = (n, id) => { if (n.id === id) return n; for (const c of n.below) { const r = find(c, id); if (r) return r; } }; return find(doc.menu, 3)
const tree = parent => doc.links.filter(l => l.parent === parent).map(l => ({ id: l.id, kids: tree(l.id) })); return tree(null)
const byId = new Map(doc.links.map(l => [l.id, { ...l, kids: [] }])); for (const n of byId.values()) byId.get(n.parent)?.kids.push(n); return byId.get(1)
const stack = [doc.menu], out = []; while (stack.length) { const { label, below } = stack.pop(); out.push(label); stack.push(...below); } return out
function merge(a, b) { for (const [k, v] of Object.entries(b)) a[k] = v && typeof v == 'object' ? merge(a[k] ?? {}, v) : v; return a; }
  return merge(doc.paging, { page: 2, extra: { a: 1 } })
const isEven = n => n === 0 || isOdd(n - 1), isOdd = n => n !== 0 && isEven(n - 1); return isEven(doc.shops[0].id)
const sortKeys = v => Array.isArray(v) ? v.map(sortKeys) : v && typeof v == 'object'
  ? Object.keys(v).sort().reduce((o, k) => ({ ...o, [k]: sortKeys(v[k]) }), {}) : v; return sortKeys(doc.shops[0])
const pick = (...names) => o => Object.fromEntries(names.map(n => [n, o[n]])); return doc.shops.map(pick('id', 'country'))
const omit = (o, ...names) => { const c = { ...o }; names.forEach(n => delete c[n]); return c; }; return omit(doc.shops[1], 'about', 'contact')
const pipe = (...fs) => x => fs.reduce((v, f) => f(v), x); return pipe(s => s.trim(), s => s.toUpperCase(), encodeURIComponent)(doc.shops[0].shop_name)
const rules = { id: String, rating: Math.round, country: c => c.toLowerCase() };
  return doc.shops.map(s => Object.entries(rules).map(([k, f]) => f(s[k])))
const views = { FR(s) { return s.id; }, DE: s => -s.id }; return doc.shops.map(s => views[s.country](s))
const format = { money: n => n.toFixed(2) }; return format.money(doc.shops[0].rating)
const by = (k, dir = 1) => (a, b) => (a[k] > b[k] ? dir : a[k] < b[k] ? -dir : 0); return [...doc.shops].sort(by('rating', -1)).map(s => s.id)
const next = (() => { let n = 0; return () => ++n; })(); return doc.shops.map(() => next())
const get = (o, path, fallback) => path.split('.').reduce((v, k) => v?.[k], o) ?? fallback; return [get(doc, 'shops.0.contact.email'), get(doc, 'a.b', 0)]
const set = (o, [k, ...rest], v) => ({ ...o, [k]: rest.length ? set(o?.[k], rest, v) : v }); return set(doc.paging, ['a', 'b'], 1)
return doc.shops.map(view); function view(s) { return { id: s.id, stars: stars(s) }; } function stars(s) { return '*'.repeat(s.rating); }
var total = 0; for (i = 0, n = doc.shops.length; i < n; i++) total += doc.shops[i].rating; return total
result = {}; for (key in doc.paging) { if (doc.paging.hasOwnProperty(key)) result[key] = typeof doc.paging[key]; } return result
function sum() { var t = 0; for (var i = 0; i < arguments.length; i++) t += arguments[i]; return t; } return sum(1, 2, doc.paging.page)
function list() { return Array.prototype.slice.call(arguments, 1); } return list(1, 2, 3)
return Math.max.apply(null, doc.shops.map(function (s) { return s.rating; }))
var all = []; doc.shops.forEach(function (s) { Array.prototype.push.apply(all, s.items); }); return all.length
return [].concat.apply([], doc.shops.map(function (s) { return s.items; })).filter(function (x, i, a) { return a.indexOf(x) === i; }).length
return Object.keys(doc).map(function (k) { return Object.prototype.toString.call(doc[k]).slice(8, -1); })
var has = Object.prototype.hasOwnProperty, kind = Object.prototype.toString; return [has.call(doc, 'csv'), kind.call(doc.shops)]
const isObject = o => o === Object(o) && !Array.isArray(o); return Object.values(doc.shops[2]).map(isObject)
'use strict'; var out = new Array(), seen = new Object(); out[out.length] = seen.x = 1; return [out, seen]
var self = doc.shops[0], i = self.items.length; while (i--) if (self.items[i].qty < 2) self.items.splice(i, 1); return self.items
return (function (d) { var ids = []; var k = 0; do { ids.push(d.shops[k].id); } while (++k < 2); return ids; })(doc)
return Object.entries(Object.groupBy(doc.shops, s => s.country)).map(([country, list]) => ({ country, n: list.length }))
return [...Map.groupBy(doc.shops, s => s.rating)].map(([rating, list]) => [rating, list.map(s => s.id)])
const n = new Map(); for (const s of doc.shops) n.set(s.country, (n.get(s.country) || 0) + 1); return Object.fromEntries(n)
const ALLOWED = new Set(['id', 'rating']); return doc.shops.map(s => { for (const k in s) if (!ALLOWED.has(k)) delete s[k]; return s; })
return [...new Map(doc.shops.map(s => [s.country, s])).values()].map(s => s.id)
const a = new Set(doc.shops[0].items.map(i => i.sku)); return doc.shops[2].items.filter(i => a.has(i.sku)).length + a.size
const seen = new Set(); const walk = o => { if (!o || typeof o != 'object' || seen.has(o)) return; seen.add(o); Object.values(o).forEach(walk); };
  walk(doc); walk(doc); return seen.size
const index = Object.create(null); doc.shops.forEach(s => { (index[s.country] ||= []).push(s.id); }); return index
const NAMES = Object.freeze({ FR: 'France' }); return doc.shops.map(s => NAMES[s.country] ?? s.country)
const cache = {}; const fib = n => n < 2 ? n : (cache[n] ??= fib(n - 1) + fib(n - 2)); return fib(30)
try { return JSON.parse(doc.csv); } catch { return { raw: doc.csv }; }
const safe = (f, or) => { try { return f(); } catch (e) { return or; } }; return doc.shops.map(s => safe(() => s.contact.email.length, 0))
try { if (!doc.user) throw new Error('no user in ' + doc.request_id); } catch (e) { return { error: e.message, is: e instanceof Error }; }
let done = 0; try { doc.none.deeper; } catch (e) { done = e instanceof TypeError ? 1 : 2; } finally { done += 10; } return done
const errors = []; for (const s of doc.shops) { try { if (!s.items.length) throw { id: s.id }; } catch ({ id }) { errors.push(id); } } return errors
try { return decodeURIComponent('%E0%A4%A'); } catch (e) { return e.name; }
return doc.shops.map(s => { switch (true) { case s.rating > 4: const top = 'top'; return top; default: return 'rest'; } })
let hit; search: for (const s of doc.shops) for (const i of s.items) if (i.qty > 5) { hit = [s.id, i.sku]; break search; } return hit
const out = []; shops: for (const [i, s] of doc.shops.entries()) { for (const x of s.items) if (x.qty > 5) continue shops; out.push(i); } return out
let [a, b] = doc.shops; [a, b] = [b, a]; let id; ({ id } = a); return [id, b.id]
const { paging: { page = 0, size = 20 }, shops: [{ contact: { api_secret, ...contact } }] } = doc; return { page, size, contact }
const EMAIL = /^[a-zA-Z0-9.!#$%&'*+/=?^_{|}~-]+@[a-zA-Z0-9](?:[a-zA-Z0-9-]{0,61}[a-zA-Z0-9])?(?:\.[a-zA-Z0-9](?:[a-zA-Z0-9-]{0,61}[a-zA-Z0-9])?)*$/;
  return doc.shops.map(s => EMAIL.test(s.contact.email))
return doc.shops.map(s => s.about.repeat(40).replace(/[\w.+-]+@[\w-]+(\.[\w-]+)+/g, '[email]').length)
return doc.shops[0].contact.email.replace(/(?<=.).(?=[^@]*@)/g, '*')
return String(1234567.89).replace(/\B(?=(\d{3})+(?!\d))/g, ',')
const { year, month } = doc.shops[0].opened_at.match(/^(?<year>\d{4})-(?<month>\d\d)/).groups; return month + '/' + year
return doc.shops[0].opened_at.replace(/(?<y>\d+)-(\d+)-(\d+).*/, '$3.$2.$<y>')
return [...doc.shops[0].about.matchAll(/<(\/?)(\w+)>/g)].map(m => [m[1], m[2], m.index])
const re = /(\w+)=([^&#]*)/g, out = {}; let m; while ((m = re.exec(doc.paging.next_url)) !== null) out[m[1]] = m[2]; return out
const words = ['since', 'team']; return doc.shops[0].about.replace(new RegExp('\\b(' + words.join('|') + ')', 'gi'), '<b>$1</b>')
const quote = s => s.replace(/[.*+?^$()|[\]\\]/g, '\\$&'); return new RegExp(quote('(0)1')).test(doc.shops[0].contact.phone)
return doc.shops.map(s => s.shop_name.normalize('NFD').replace(/\p{Diacritic}/gu, '').toLowerCase().split(/[^a-z]+/).filter(Boolean).join('-'))
return doc.shops[2].shop_name.replace(/[&<>"']/g, c => ({ '&': '&amp;', '<': '&lt;' })[c] ?? '&#' + c.charCodeAt(0) + ';')
return 'Hello {{ shop_name }}'.replace(/{{\s*(\w+)\s*}}/g, (_, k) => doc.shops[1][k]).replace(/(^|\s)\S/g, c => c.toUpperCase())
return /(\w)\1/.test(doc.shops[1].shop_name) && /^(?=.*\d)(?=.*[a-z]).{6,}$/.test(doc.request_id)
const [head, ...rows] = doc.csv.split(/\r?\n/).map(l => l.split(',')); return rows.map(r => Object.fromEntries(head.map((h, i) => [h, r[i]])))
return [['id', 'name'], ...doc.shops.map(s => [s.id, JSON.stringify(s.shop_name)])].join('\n')
const xml = (k, v) => Array.isArray(v) ? v.map(x => xml(k, x)).join('')
  : '<' + k + '>' + (typeof v == 'object' ? Object.entries(v).map(e => xml(...e)).join('') : v) + '</' + k + '>'; return xml('menu', doc.menu)
return doc.shops.map(s => s.shop_name).sort((a, b) => a.localeCompare(b))
return ['v10', 'V9', 'v1'].sort(new Intl.Collator('en', { numeric: true, sensitivity: 'base' }).compare)
return doc.shops.toSorted((a, b) => b.rating - a.rating || a.shop_name.localeCompare(b.shop_name, 'sv')).map(s => s.id)
return doc.shops.sort((a, b) => (a.id > b.id ? 1 : -1)).map(s => s.id)
return doc.shops[2].items.map(i => [i.unit_price.toLocaleString('en-US'), i.unit_price.toLocaleString('de-DE', { style: 'currency', currency: 'EUR' })])
const usd = new Intl.NumberFormat('en-US', { style: 'currency', currency: 'USD' }); return doc.shops[0].items.map(i => usd.format(i.qty * i.unit_price))
const t = new Date(doc.shops[0].opened_at); return [t.toLocaleDateString('en-US'), t.toLocaleTimeString('de'), t.toLocaleString('en-US'), t.toDateString()]
return new Date(doc.shops[0].opened_at).toLocaleDateString('fr-FR', { weekday: 'long', month: 'short', day: 'numeric', timeZone: 'Asia/Tokyo' })
return new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short' }).format(new Date(doc.shops[1].opened_at))
const two = n => ('0' + n).slice(-2), t = new Date(doc.shops[1].opened_at); return two(t.getDate()) + '/' + two(t.getMonth() + 1) + ' ' + two(t.getHours())
const t = new Date(doc.shops[0].opened_at); t.setMonth(t.getMonth() + 1); t.setHours(0, 0, 0, 0); return { due: t, at: t / 1000 }
return [new Date('2024-02-03 04:05:06').toISOString(), Date.parse('Sat, 03 Feb 2024 04:05:06 GMT'), new Date(2024, 2, 0).getDate()]
return doc.shops.map(s => Math.floor((Date.UTC(2025, 0, 1) - new Date(s.opened_at)) / 864e5))
const u = new URL(doc.paging.next_url); u.host = 'api.example.com'; u.port = ''; u.hash = ''; u.searchParams.set('limit', 10); return { next: u }
const { pathname, searchParams } = new URL(doc.paging.next_url); return [pathname.split('/').at(-1), Object.fromEntries(searchParams)]
const q = new URLSearchParams({ q: doc.shops[2].shop_name }); q.append('tag', 'a b'); q.sort(); return '/find?' + q
const part = doc.session.split('.')[1].replace(/-/g, '+').replace(/_/g, '/');
  return JSON.parse(new TextDecoder().decode(Uint8Array.from(atob(part), c => c.charCodeAt(0))))
return [btoa('user:pass'), btoa(unescape(encodeURIComponent('zoë'))), btoa(String.fromCharCode(...new TextEncoder().encode('zoë')))]
return Array.from(new TextEncoder().encode('é'), b => b.toString(16).padStart(2, '0')).join('')
let h = 5381; for (const c of doc.request_id) h = (Math.imul(h, 33) ^ c.charCodeAt(0)) >>> 0; return h.toString(36)
return JSON.stringify(doc.shops[2], (k, v) => (v === null || k.endsWith('secret') ? undefined : v), '\t')
return JSON.parse(doc.settings, (k, v) => (typeof v === 'boolean' ? Number(v) : v))
const copy = JSON.parse(JSON.stringify(doc.shops[0])); copy.contact.fax = 1; return [copy.contact, doc.shops[0].contact]
return Array.from({ length: Math.ceil(doc.shops.length / 2) }, (_, i) => doc.shops.slice(i * 2, i * 2 + 2).map(s => s.id))
return [[...Array(3).keys()], new Array(2).fill(0), Array(4).join('-')]
doc.shops.length = Math.min(doc.shops.length, 1); doc.shops[0].items.reverse(); return doc.shops
const r = doc.shops.map(s => s.rating), mean = r.reduce((a, b) => a + b) / r.length;
  return [Math.sqrt(r.reduce((t, x) => t + (x - mean) ** 2, 0) / r.length), Math.pow(1.05, 10), +mean.toPrecision(3)]
const size = 123456789, i = Math.floor(Math.log(size) / Math.log(1024)); return (size / 1024 ** i).toFixed(1) + ' ' + ['B', 'KB', 'MB'][i]
return doc.shops.map(s => ({ id: s.id, ...(s.contact.email && { email: s.contact.email.toLowerCase() }), tags: String(s.items[0]?.tags ?? '') }))
return doc.shops.map(s => s.contact.email?.split('@')[1] ?? 'none').concat(typeof doc.none, isNaN(new Date('not a date')))
`
  .trim()
  .split(/\n(?! )/);
