package geo

import "math"

const (
	earthRadius      = 6372797.560856 // metres
	radiansPerDegree = float64(math.Pi) / 180
)

func radians(degrees float64) float64 { return float64(degrees * radiansPerDegree) }

// Distance returns the great-circle distance between two points in metres. Its
// last few bits, which are nanometres, may differ from Redis's.
func Distance(a, b Point) float64 {
	return haversine(a, b, math.Sin, math.Cos, math.Asin)
}

// PreciseDistance is Distance with correctly rounded trigonometry, which the C
// library under Redis all but has. It is some twenty times slower, and is for
// distances that are kept with all their digits.
func PreciseDistance(a, b Point) float64 {
	return haversine(a, b, preciseSin, preciseCos, preciseAsin)
}

func haversine(a, b Point, sin, cos, asin func(float64) float64) float64 {
	across := sin((radians(b.Longitude) - radians(a.Longitude)) / 2)
	if across == 0 {
		return meridianDistance(a, b)
	}
	from, to := radians(a.Latitude), radians(b.Latitude)
	along := sin((to - from) / 2)
	h := float64(along*along) + float64(cos(from)*cos(to)*across*across)
	return 2 * earthRadius * asin(math.Sqrt(min(h, 1)))
}

// meridianDistance returns how far apart the points' latitudes are, in metres.
func meridianDistance(a, b Point) float64 {
	return earthRadius * math.Abs(radians(b.Latitude)-radians(a.Latitude))
}

// A wide is a number of twice float64's precision: the sum hi + lo.
type wide struct{ hi, lo float64 }

func normalised(hi, lo float64) wide {
	sum := hi + lo
	return wide{sum, lo - (sum - hi)}
}

func (a wide) plus(b wide) wide {
	sum := a.hi + b.hi
	part := sum - a.hi
	return normalised(sum, (a.hi-(sum-part))+(b.hi-part)+a.lo+b.lo)
}

func (a wide) times(b float64) wide {
	product := float64(a.hi * b)
	return normalised(product, math.FMA(a.hi, b, -product)+a.lo*b)
}

func (a wide) over(b float64) wide {
	quotient := a.hi / b
	return normalised(quotient, (math.FMA(-quotient, b, a.hi)+a.lo)/b)
}

// taylor sums the series of sine or cosine at x, for |x| up to π, from its first
// term, which is of the given power.
func taylor(x, first float64, power int) wide {
	term := wide{hi: first}
	sum := term
	for ; math.Abs(term.hi) > 0x1p-80*math.Abs(sum.hi); power += 2 {
		term = term.times(x).times(-x).over(float64((power + 1) * (power + 2)))
		sum = sum.plus(term)
	}
	return sum
}

func preciseSin(x float64) float64 { return taylor(x, x, 1).hi }

func preciseCos(x float64) float64 { return taylor(x, 1, 0).hi }

// preciseAsin improves on math.Asin by one step of Newton's method.
func preciseAsin(x float64) float64 {
	angle := math.Asin(x)
	if x == 1 {
		return angle
	}
	return angle - taylor(angle, angle, 1).plus(wide{hi: -x}).hi/math.Cos(angle)
}
