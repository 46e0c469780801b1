import { EVERYTHING, SCHEMA } from '../../runtime/cache/tags.js';

/** How long nothing is cached after an outage, so that other processes can reconnect and report what they wrote. */
export const GRACE_MS = 1000;

/**
 * All versions live in one hash, so Redis can lose them only all together, which starts a new epoch. Its fields:
 * - `epoch`, `clock`, and `v:<tag>` for when a tag last changed
 * - `marks`: the tags of commits under way, as JSON
 * - `server` and `serverSince`: the replication id under which the hash was last used, and from when
 * - `strictTimeout`: the longest `markTimeout` of the processes that refuse to write without Redis
 *
 * Older releases use the same hash, and know only the first four.
 * Each script gets it as KEYS[1], a random text for a new epoch as ARGV[1], and whether to ask INFO as ARGV[2].
 */
const PRELUDE = `
local versions = KEYS[1]
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local server
if ARGV[2] == '1' then
  local ok, info = pcall(redis.call, 'INFO', 'replication')
  if ok and type(info) == 'string' then
    if string.find(info, 'role:slave', 1, true) then return redis.error_reply('READONLY The server is a replica.') end
    server = string.match(info, 'master_replid:(%x+)')
  end
end

-- This write also makes a read-only replica refuse the script where INFO is denied.
redis.call('HSETNX', versions, 'epoch', ARGV[1])
local state = redis.call('HMGET', versions, 'epoch', 'marks', 'server')
local epoch, marks, lastServer = state[1], cjson.decode(state[2] or '{}'), state[3]

local function change(tags)
  if #tags == 0 then return end
  local time = redis.call('HINCRBY', versions, 'clock', 1)
  for _, tag in ipairs(tags) do redis.call('HSET', versions, 'v:' .. tag, time) end
end

local function saveMarks()
  redis.call('HSET', versions, 'marks', cjson.encode(marks))
end

local function startEpoch()
  epoch = ARGV[1]
  redis.call('HSET', versions, 'epoch', epoch)
end

local function suspendUntil(expires)
  if expires <= now or (marks.suspension and marks.suspension.expires >= expires) then return end
  marks.suspension = { expires = expires, tags = { '${EVERYTHING}', '${SCHEMA}' } }
  saveMarks()
end

-- The marks that a server lost are unknown, so one on everything stands in for them.
local function replaceLostMarks(lostAt)
  suspendUntil(lostAt + math.max(${GRACE_MS}, tonumber(redis.call('HGET', versions, 'strictTimeout') or 0)))
end

-- A primary takes a new replication id when it starts and when it is promoted. Either may have lost writes.
local isNewServer = server and lastServer and server ~= lastServer
if server and server ~= lastServer then
  startEpoch()
  redis.call('HSET', versions, 'server', server, 'serverSince', now)
  if isNewServer then replaceLostMarks(now) end
end

-- A mark that ran out belongs to a process that died, and its commit may have happened.
local marked, hasExpired = {}, false
for writer, mark in pairs(marks) do
  if mark.expires < now then
    change(mark.tags)
    marks[writer] = nil
    hasExpired = true
  else
    for _, tag in ipairs(mark.tags) do marked[tag] = true end
  end
end
if hasExpired then saveMarks() end

local function isCurrent(entry)
  local ok, head = pcall(cjson.decode, string.match(entry, '^[^\\n]*'))
  if not ok or type(head) ~= 'table' or head[2] ~= epoch or type(head[5]) ~= 'table' then return false end
  for _, tag in ipairs(head[5]) do
    if marked[tag] or tonumber(redis.call('HGET', versions, 'v:' .. tag) or 0) > head[3] then return false end
  end
  return true
end

local function touch(order, key)
  redis.call('ZADD', order, clock[1] .. string.format('%06d', clock[2]), key)
end
`;

/** For entries, KEYS[2] is a hash of them, and KEYS[3] a sorted set with the next to evict first. */
const BODIES = {
  /** Takes the schema's tag. */
  stamp: `return { epoch, redis.call('HGET', versions, 'clock') or '0', redis.call('HGET', versions, 'v:' .. ARGV[3]) or '0' }`,

  /** Takes an entry. */
  check: `return isCurrent(ARGV[3]) and 1 or 0`,

  /** Takes a key and the eviction policy. */
  get: `
local entry = redis.call('HGET', KEYS[2], ARGV[3])
if not entry or not isCurrent(entry) then return false end
if ARGV[4] == 'LRU' then touch(KEYS[3], ARGV[3]) end
return entry`,

  /** Takes a key, an entry, the most entries and the longest lifetime. Gives the number evicted. */
  publish: `
if not isCurrent(ARGV[4]) then return 0 end
if redis.call('HLEN', KEYS[2]) ~= redis.call('ZCARD', KEYS[3]) then redis.call('DEL', KEYS[2], KEYS[3]) end
redis.call('HSET', KEYS[2], ARGV[3], ARGV[4])
touch(KEYS[3], ARGV[3])
local evicted = 0
while redis.call('ZCARD', KEYS[3]) > tonumber(ARGV[5]) do
  redis.call('HDEL', KEYS[2], redis.call('ZPOPMIN', KEYS[3])[1])
  evicted = evicted + 1
end
redis.call('PEXPIRE', KEYS[2], ARGV[6])
redis.call('PEXPIRE', KEYS[3], ARGV[6])
return evicted`,

  /**
   * Takes a process's id, a sequence number and the tags that have changed. While the process has commits under way,
   * it also takes all their tags and how long the mark lasts. A command that arrives late leaves a newer mark alone.
   */
  mark: `
local writer, sequence = ARGV[3], tonumber(ARGV[4])
local old = marks[writer]
local new = ARGV[6] and { expires = now + ARGV[7], tags = cjson.decode(ARGV[6]), sequence = sequence }
if (old and old.sequence < sequence) or (new and not old) then
  marks[writer] = new
  saveMarks()
end
change(cjson.decode(ARGV[5]))
return 1`,

  /**
   * Opens a connection. Takes the process's strict timeout or 0, and what this gave on its last connection, if any.
   * Gives the server's replication id, or an empty text where that cannot be known.
   */
  identify: `
if tonumber(ARGV[3]) > tonumber(redis.call('HGET', versions, 'strictTimeout') or 0) then
  redis.call('HSET', versions, 'strictTimeout', ARGV[3])
end
if isNewServer or (ARGV[4] and ARGV[4] ~= server) then
  replaceLostMarks(server and tonumber(redis.call('HGET', versions, 'serverSince')) or now)
end
return server or ''`,

  /** Outdates every entry and every read under way. Takes the time for which nothing is cached. */
  restart: `
startEpoch()
suspendUntil(now + ARGV[3])
return 1`,
};

export type ScriptName = keyof typeof BODIES;

export const SCRIPTS = Object.entries(BODIES).map(([name, body]) => [name as ScriptName, PRELUDE + body] as const);

/** The name of a script's method on an ioredis client. */
export const commandOf = (name: ScriptName): string => `tybatis_${name}`;
