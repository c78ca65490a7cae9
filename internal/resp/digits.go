package resp

import (
	"math"
	"math/big"
	"math/bits"
	"sync"
)

// Redis finds a number's digits with Loitsch's Grisu2 algorithm. They always
// read back as the same number, but for about one number in 300 they differ in
// the last places from strconv's. Clients compare scores as text, so we use
// Grisu2 as well.

// The algorithm scales by one of the powers 10^-348, 10^-340, ... 10^340.
const (
	firstPower = -348
	powerStep  = 8
	powerCount = 87
)

// power is a power of ten, rounded to mantissa × 2^exponent.
type power struct {
	mantissa uint64
	exponent int
}

var powersOfTen = sync.OnceValue(func() *[powerCount]power {
	var table [powerCount]power
	for i := range table {
		n := int64(firstPower + i*powerStep)
		top := new(big.Float).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(max(n, -n)), nil))
		bottom := big.NewFloat(1)
		if n < 0 {
			top, bottom = bottom, top
		}
		rounded := new(big.Float).SetPrec(64).Quo(top, bottom)
		table[i].exponent = rounded.MantExp(rounded) - 64
		table[i].mantissa, _ = rounded.SetMantExp(rounded, 64).Uint64()
	}
	return &table
})

// times returns the upper half of n × p.mantissa, rounded.
func (p power) times(n uint64) uint64 {
	high, low := bits.Mul64(n, p.mantissa)
	return high + low>>63
}

// scaleFor chooses the power 10^n that brings a number of 64 bits × 2^exponent
// to a fixed-point number with 32 to 60 bits of fraction.
func scaleFor(exponent int) (p power, n, fractionBits int) {
	table := powersOfTen()
	i := (int(-float64(exponent+powerCount)*(math.Ln2/math.Ln10)) - firstPower) / powerStep
	for {
		switch fractionBits = -(exponent + table[i].exponent + 64); {
		case fractionBits > 60:
			i++
		case fractionBits < 32:
			i--
		default:
			return table[i], firstPower + i*powerStep, fractionBits
		}
	}
}

// neighbourhood returns f and the midpoints to the numbers on either side of
// it, each to be multiplied by 2^exponent. The top bit of high is set.
func neighbourhood(f float64) (low, mid, high uint64, exponent int) {
	const implicitBit = 1 << 52
	raw := math.Float64bits(f)
	mantissa, biased := raw&(implicitBit-1), int(raw>>52)
	if biased > 0 {
		mantissa |= implicitBit
	}
	// Count in quarters of the last place, since the gap below a power of two
	// is half the gap above it.
	low, mid, high = 4*mantissa-2, 4*mantissa, 4*mantissa+2
	if mantissa == implicitBit {
		low++
	}
	shift := bits.LeadingZeros64(high)
	return low << shift, mid << shift, high << shift, max(biased, 1) - 1075 - 2 - shift
}

// decimalDigits appends to an empty buffer the digits for which f, a positive
// and finite number, is digits × 10^scale.
func decimalDigits(digits []byte, f float64) (_ []byte, scale int) {
	low, mid, high, exponent := neighbourhood(f)
	p, n, fractionBits := scaleFor(exponent)
	// Give up the last unit at each end, where rounding may have erred.
	low, mid, high = p.times(low)+1, p.times(mid), p.times(high)-1

	// Write high's digits until what is left of it is less than the interval.
	rest, width, target := high, high-low, high-mid
	place := uint64(1) << fractionBits
	for scale = -n; place <= rest/10; scale++ {
		place *= 10
	}
	for ; ; scale-- {
		digits, rest = append(digits, '0'+byte(rest/place)), rest%place
		if rest < width || (rest == width && scale >= -n) {
			break
		}
		if scale > -n {
			place /= 10
		} else {
			rest, width, target = rest*10, width*10, target*10
		}
	}
	// Lower the last digit while that comes closer to f and stays in the interval.
	for rest < target && width-rest >= place && (rest+place < target || target-rest > rest+place-target) {
		digits[len(digits)-1]--
		rest += place
	}
	return digits, scale
}
