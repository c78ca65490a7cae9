package bitmap

// A Field is a big-endian integer at any bit offset. It has 1 to 64 bits if signed, and
// 1 to 63 if not, so that every value fits an int64.
type Field struct {
	Offset int64
	Width  int
	Signed bool
}

// Overflow says what becomes of a value that does not fit its field.
type Overflow uint8

// The ways to overflow.
const (
	Wrap     Overflow = iota // keep the low bits
	Saturate                 // stop at the field's limit
	Fail                     // leave the field alone
)

// Size returns the length in bytes of the shortest string that holds the field.
func (f Field) Size() int64 { return (f.Offset + int64(f.Width) + 7) / 8 }

// Get reads the field.
func (f Field) Get(b []byte) int64 {
	var value int64
	for i := range int64(f.Width) {
		value = value<<1 | int64(Get(b, f.Offset+i))
	}
	return f.wrap(value)
}

// Set writes the low bits of value into the field, which must lie within b.
func (f Field) Set(b []byte, value int64) {
	for i := range f.Width {
		Set(b, f.Offset+int64(i), byte(value>>(f.Width-1-i))&1)
	}
}

func (f Field) wrap(value int64) int64 {
	spare := 64 - f.Width
	if f.Signed {
		return value << spare >> spare
	}
	return int64(uint64(value) << spare >> spare)
}

func (f Field) limits() (low, high int64) {
	if f.Signed {
		low = -1 << (f.Width - 1)
		return low, ^low
	}
	return 0, ^(-1 << f.Width)
}

// Fit returns what the field holds after being set to value, or false if the write fails.
func (f Field) Fit(value int64, overflow Overflow) (int64, bool) {
	low, high := f.limits()
	// Redis takes a negative value for a huge one if the field is unsigned, and also if its
	// distance from the upper limit does not fit 64 bits.
	tooHigh := value > high || !f.Signed && value < 0 || f.Width < 64 && high-value < 0
	return f.resolve(value, tooHigh, value < low, overflow)
}

// Add returns what a field that holds value holds after adding delta, or false if the write fails.
func (f Field) Add(value, delta int64, overflow Overflow) (int64, bool) {
	low, high := f.limits()
	sum := value + delta
	return f.resolve(sum, delta > 0 && (sum > high || sum < value), delta < 0 && (sum < low || sum > value), overflow)
}

func (f Field) resolve(value int64, tooHigh, tooLow bool, overflow Overflow) (int64, bool) {
	switch low, high := f.limits(); {
	case overflow == Wrap || !tooHigh && !tooLow:
		return f.wrap(value), true
	case tooHigh:
		return high, overflow == Saturate
	default:
		return low, overflow == Saturate
	}
}
