package geo

import "math"

const (
	maxLongitude = 180
	// maxLatitude is where the Web Mercator projection ends.
	maxLatitude = 85.05112878
	// fullDepth is the number of bits that a score has for each coordinate.
	fullDepth = 26
)

// A Point is a position in degrees.
type Point struct {
	Longitude, Latitude float64
}

// Valid reports whether the point can be given a score.
func (p Point) Valid() bool {
	return math.Abs(p.Longitude) <= maxLongitude && math.Abs(p.Latitude) <= maxLatitude
}

// Score returns the sorted-set score of a valid point.
func (p Point) Score() float64 {
	return float64(cellAt(p, maxLatitude, fullDepth).bits())
}

// FromScore returns the centre of the cell that a score names.
func FromScore(score float64) Point {
	bits := scoreBits(score)
	low, high := cell{x: gather(bits >> 1), y: gather(bits), depth: fullDepth}.corners()
	return Point{
		Longitude: max(-maxLongitude, min((low.Longitude+high.Longitude)/2, maxLongitude)),
		Latitude:  max(-maxLatitude, min((low.Latitude+high.Latitude)/2, maxLatitude)),
	}
}

// scoreBits converts any score, also one that ZADD put there, the way Redis on
// amd64 does. Go leaves conversions out of range to the platform.
func scoreBits(score float64) uint64 {
	switch {
	case score >= 1<<64:
		return 0
	case score >= 0:
		return uint64(score)
	case score > -(1 << 63):
		return uint64(int64(score))
	}
	return 1 << 63
}

// Geohash returns the point's standard geohash. Scores have bits for ten
// characters; the eleventh is always '0'.
func (p Point) Geohash() [11]byte {
	const alphabet = "0123456789bcdefghjkmnpqrstuvwxyz"
	bits := cellAt(p, 90, fullDepth).bits()
	text := [11]byte{10: '0'}
	for i := range 10 {
		text[i] = alphabet[bits>>(2*fullDepth-5*(i+1))&31]
	}
	return text
}

// A cell is a square of the grid that has 2^depth columns and as many rows.
type cell struct {
	x, y  uint32
	depth int
}

// cellAt returns the cell of a point in a grid that ends at latitude ±limit.
func cellAt(p Point, limit float64, depth int) cell {
	side := float64(uint64(1) << depth)
	return cell{
		x:     uint32((p.Longitude + maxLongitude) / (2 * maxLongitude) * side),
		y:     uint32((p.Latitude + limit) / (2 * limit) * side),
		depth: depth,
	}
}

// corners returns the cell's south-west and north-east corners.
func (c cell) corners() (low, high Point) {
	side := float64(uint64(1) << c.depth)
	edge := func(index uint32, limit float64) float64 {
		return float64(float64(index)/side*(2*limit)) - limit
	}
	return Point{edge(c.x, maxLongitude), edge(c.y, maxLatitude)},
		Point{edge(c.x+1, maxLongitude), edge(c.y+1, maxLatitude)}
}

// moved returns the cell dx columns east and dy rows north, wrapping around.
func (c cell) moved(dx, dy int) cell {
	mask := uint32(1)<<c.depth - 1
	if dx != 0 {
		c.x = (c.x + uint32(dx)) & mask
	}
	if dy != 0 {
		c.y = (c.y + uint32(dy)) & mask
	}
	return c
}

// bits interleaves the cell's coordinates: ... x1 y1 x0 y0.
func (c cell) bits() uint64 {
	return spread(c.x)<<1 | spread(c.y)
}

// spread moves bit i of v to bit 2i.
func spread(v uint32) uint64 {
	x := uint64(v)
	x = (x | x<<16) & 0x0000FFFF0000FFFF
	x = (x | x<<8) & 0x00FF00FF00FF00FF
	x = (x | x<<4) & 0x0F0F0F0F0F0F0F0F
	x = (x | x<<2) & 0x3333333333333333
	return (x | x<<1) & 0x5555555555555555
}

// gather moves bit 2i of x to bit i.
func gather(x uint64) uint32 {
	x &= 0x5555555555555555
	x = (x | x>>1) & 0x3333333333333333
	x = (x | x>>2) & 0x0F0F0F0F0F0F0F0F
	x = (x | x>>4) & 0x00FF00FF00FF00FF
	x = (x | x>>8) & 0x0000FFFF0000FFFF
	return uint32(x | x>>16)
}
