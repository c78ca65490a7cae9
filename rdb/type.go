package rdb

// Type is the kind of a value, whatever its encoding.
type Type uint8

// The first six types can be decoded. The others are kept whole.
const (
	String Type = iota
	List
	Set
	SortedSet
	Hash
	Stream
	Module      // a module's value, or one of Dragonfly's sketches; see [Value.TypeName]
	Array       // Redis 8.8
	RateLimit   // Redis 8.12
	PathHash    // Valkey 9.2
	Cron        // KeyDB
	UnknownType // the type of a byte that is no encoding
)

var typeNames = [...]string{
	"string", "list", "set", "zset", "hash", "stream", "module", "array", "gcra", "pathhash", "cron", "unknown",
}

// String returns the name that the TYPE command uses.
func (t Type) String() string { return typeNames[min(t, UnknownType)] }

// IsCollection reports whether values of this type can be read with an [Iterator].
func (t Type) IsCollection() bool { return t >= List && t <= Hash }
