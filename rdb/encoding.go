package rdb

import (
	"strconv"

	"github.com/thaw/thaw/internal/codec"
)

// Encoding says how a value's bytes are laid out. It is the type byte of a
// dump, in Redis's numbering; what Redis has no number for takes one from 192
// to 223. In the layouts below, len and str are the format's length and string,
// and ms is 8 little-endian bytes of Unix milliseconds.
type Encoding byte

// The encodings of the types that can be decoded, and of modules' values. A
// [Value] that is kept whole can have another; [Value.TypeName] tells those apart.
const (
	EncodingString             Encoding = 0  // str
	EncodingList               Encoding = 1  // len n, n × str
	EncodingSet                Encoding = 2  // len n, n × str
	EncodingSortedSetText      Encoding = 3  // len n, n × (str, length byte, score as text)
	EncodingHash               Encoding = 4  // len n, n × (str, str)
	EncodingSortedSet          Encoding = 5  // len n, n × (str, little-endian double)
	EncodingModule             Encoding = 7  // len module id, tagged values
	EncodingHashZipmap         Encoding = 9  // str
	EncodingListZiplist        Encoding = 10 // str
	EncodingSetIntset          Encoding = 11 // str
	EncodingSortedSetZiplist   Encoding = 12 // str: member, score, ...
	EncodingHashZiplist        Encoding = 13 // str: field, value, ...
	EncodingListZiplists       Encoding = 14 // len n, n × str
	EncodingStream1            Encoding = 15
	EncodingHashListpack       Encoding = 16  // str: field, value, ...
	EncodingSortedSetListpack  Encoding = 17  // str: member, score, ...
	EncodingListListpacks      Encoding = 18  // len n, n × (len 1 and one element, or len 2 and a listpack)
	EncodingStream2            Encoding = 19  // adds the counters
	EncodingSetListpack        Encoding = 20  // str
	EncodingStream3            Encoding = 21  // adds consumers' active times
	EncodingHashExpiry         Encoding = 24  // ms earliest, len n, n × (len t, str, str); t is 0 or expiry - earliest + 1
	EncodingHashListpackExpiry Encoding = 25  // ms earliest, str: field, value, expiry or 0, ...; soonest first, 0 last
	EncodingStream4            Encoding = 26  // adds idempotent producers
	EncodingStream5            Encoding = 27  // adds pending entries without a consumer
	EncodingSetListpackExpiry  Encoding = 34  // ms earliest, str: member, expiry or 0, ...
	EncodingSetExpiry          Encoding = 35  // ms earliest, len n, n × (len t, str)
	EncodingSortedSetExpiry    Encoding = 192 // KeyDB's: ms earliest, len n, n × (len t, str, double)
)

// The encodings of the other values that are kept whole.
const (
	encodingArray        Encoding = 28
	encodingRateLimit    Encoding = 36  // len
	encodingCron         Encoding = 193 // KeyDB's type 64
	encodingPathHash     Encoding = 194 // Valkey's type 23
	encodingBloom        Encoding = 195 // Dragonfly's types 33 to 37
	encodingBloomChunked Encoding = 196
	encodingCountMin     Encoding = 197
	encodingTopK         Encoding = 198
	encodingCuckoo       Encoding = 199
)

// Encodings met only in files and payloads. They are rewritten as they are read.
const (
	wireModuleUntagged   Encoding = 6
	wireHashExpiryRC     Encoding = 22
	wireHashListpackRC   Encoding = 23
	wireFieldsListpack   Encoding = 29
	wireTemplateListpack Encoding = 30
	wireFieldsStrings    Encoding = 31
	wireTemplateStrings  Encoding = 32
	wireBitmap           Encoding = 33
	wireValkeyHash       Encoding = 219
	wireDragonflyJSON    Encoding = 216
	wireDragonflyHash    Encoding = 217
	wireDragonflySet     Encoding = 218
	wireUnknown          Encoding = 223
)

// Opcodes open the records that are not keys.
const (
	opEnterpriseA    = 107
	opEnterpriseB    = 121
	opDragonflyFlags = 220
	opNoEvict        = codec.OpNoEvict // 241
	opTemplate       = 242             // in Valkey's files, a command
	opKeyMetadata    = 243             // in Valkey's files, slots being imported
	opSlotInfo       = 244
	opFunction       = 245
	opFunctionRC     = 246
	opModuleAux      = 247
	opIdle           = 248
	opFrequency      = 249
	opAux            = 250
	opSizeHint       = 251
	opExpiryMs       = 252
	opExpirySeconds  = 253
	opSelectDB       = 254
	opEnd            = 255
)

// layout is the family of encodings that share a decoder.
type layout uint8

const (
	layoutNone     layout = iota // not an encoding
	layoutString                 // one str
	layoutListpack               // one str that holds a container, as are the next three
	layoutZiplist
	layoutZipmap
	layoutIntset
	layoutCounted // len n, then n elements
	layoutNodes   // len n, then n containers
	layoutOther
	layoutWire // rewritten when read
)

func (l layout) isPacked() bool { return l >= layoutListpack && l <= layoutIntset }

type encodingFacts struct {
	name    string
	typ     Type
	layout  layout
	since   uint8 // the first Redis version with it; 0 if there is none
	expires bool  // opens with the earliest expiry of its elements
}

var encodings = [256]encodingFacts{
	EncodingString:             {"string", String, layoutString, 1, false},
	EncodingList:               {"list", List, layoutCounted, 1, false},
	EncodingSet:                {"set", Set, layoutCounted, 1, false},
	EncodingSortedSetText:      {"zset-text", SortedSet, layoutCounted, 1, false},
	EncodingHash:               {"hash", Hash, layoutCounted, 1, false},
	EncodingSortedSet:          {"zset", SortedSet, layoutCounted, 8, false},
	EncodingModule:             {"module", Module, layoutOther, 8, false},
	EncodingHashZipmap:         {"hash-zipmap", Hash, layoutZipmap, 2, false},
	EncodingListZiplist:        {"list-ziplist", List, layoutZiplist, 2, false},
	EncodingSetIntset:          {"set-intset", Set, layoutIntset, 2, false},
	EncodingSortedSetZiplist:   {"zset-ziplist", SortedSet, layoutZiplist, 2, false},
	EncodingHashZiplist:        {"hash-ziplist", Hash, layoutZiplist, 4, false},
	EncodingListZiplists:       {"list-ziplists", List, layoutNodes, 7, false},
	EncodingStream1:            {"stream-1", Stream, layoutOther, 9, false},
	EncodingHashListpack:       {"hash-listpack", Hash, layoutListpack, 10, false},
	EncodingSortedSetListpack:  {"zset-listpack", SortedSet, layoutListpack, 10, false},
	EncodingListListpacks:      {"list-listpacks", List, layoutNodes, 10, false},
	EncodingStream2:            {"stream-2", Stream, layoutOther, 10, false},
	EncodingSetListpack:        {"set-listpack", Set, layoutListpack, 11, false},
	EncodingStream3:            {"stream-3", Stream, layoutOther, 11, false},
	EncodingHashExpiry:         {"hash-expiry", Hash, layoutCounted, 12, true},
	EncodingHashListpackExpiry: {"hash-listpack-expiry", Hash, layoutListpack, 12, true},
	EncodingStream4:            {"stream-4", Stream, layoutOther, 13, false},
	EncodingStream5:            {"stream-5", Stream, layoutOther, 14, false},
	encodingArray:              {"array", Array, layoutOther, 14, false},
	EncodingSetListpackExpiry:  {"set-listpack-expiry", Set, layoutListpack, 17, true},
	EncodingSetExpiry:          {"set-expiry", Set, layoutCounted, 17, true},
	encodingRateLimit:          {"gcra", RateLimit, layoutOther, 17, false},
	EncodingSortedSetExpiry:    {"zset-expiry", SortedSet, layoutCounted, 0, true},
	encodingCron:               {"cron", Cron, layoutOther, 0, false},
	encodingPathHash:           {"pathhash", PathHash, layoutOther, 0, false},
	encodingBloom:              {"dragonfly-bloom", Module, layoutOther, 0, false},
	encodingBloomChunked:       {"dragonfly-bloom-chunked", Module, layoutOther, 0, false},
	encodingCountMin:           {"dragonfly-count-min", Module, layoutOther, 0, false},
	encodingTopK:               {"dragonfly-top-k", Module, layoutOther, 0, false},
	encodingCuckoo:             {"dragonfly-cuckoo", Module, layoutOther, 0, false},

	wireModuleUntagged:   {typ: Module, layout: layoutWire},
	wireHashExpiryRC:     {typ: Hash, layout: layoutWire},
	wireHashListpackRC:   {typ: Hash, layout: layoutWire},
	wireFieldsListpack:   {typ: Hash, layout: layoutWire},
	wireTemplateListpack: {typ: Hash, layout: layoutWire},
	wireFieldsStrings:    {typ: Hash, layout: layoutWire},
	wireTemplateStrings:  {typ: Hash, layout: layoutWire},
	wireBitmap:           {typ: String, layout: layoutWire},
	wireValkeyHash:       {typ: Hash, layout: layoutWire},
	wireDragonflyJSON:    {typ: Module, layout: layoutWire},
	wireDragonflyHash:    {typ: Hash, layout: layoutWire},
	wireDragonflySet:     {typ: Set, layout: layoutWire},
}

// isOneString says of each encoding whether its values are one str and nothing else.
var isOneString = func() (is [256]bool) {
	for e, facts := range &encodings {
		is[e] = facts.layout == layoutString || facts.layout.isPacked() && !facts.expires
	}
	return is
}()

// Type returns the type of the values that have this encoding.
func (e Encoding) Type() Type {
	if encodings[e].layout == layoutNone {
		return UnknownType
	}
	return encodings[e].typ
}

// HasExpiry reports whether the encoding has room for expiries of fields or members.
func (e Encoding) HasExpiry() bool { return encodings[e].expires }

// String returns a short name such as "hash-listpack".
func (e Encoding) String() string {
	if name := encodings[e].name; name != "" {
		return name
	}
	return "encoding-" + strconv.Itoa(int(e))
}
