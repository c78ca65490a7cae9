package geo

import (
	"math"
	"slices"
)

// halfEquator is the Mercator projection's half width in metres.
const halfEquator = 20037726.37

// An Area is a circle or a box around a valid point.
type Area struct {
	Centre Point
	// reachX and reachY are how far the area extends east and north, and radius
	// how far its farthest point is, all in metres.
	reachX, reachY, radius float64
	box                    bool
}

// Circle returns the area within a radius, in units of so many metres.
func Circle(centre Point, radius, unit float64) Area {
	radius *= unit
	return Area{Centre: centre, reachX: radius, reachY: radius, radius: radius}
}

// Box returns the area of a width and height, in units of so many metres.
func Box(centre Point, width, height, unit float64) Area {
	x, y := width/2, height/2
	radius := math.Sqrt(float64(x*x)+float64(y*y)) * unit
	return Area{Centre: centre, reachX: x * unit, reachY: y * unit, radius: radius, box: true}
}

// Contains reports whether p is in the area and, if so, how many metres from
// its centre.
func (a Area) Contains(p Point) (distance float64, ok bool) {
	if a.box && (meridianDistance(p, a.Centre) > a.reachY || Distance(p, Point{a.Centre.Longitude, p.Latitude}) > a.reachX) {
		return 0, false
	}
	distance = Distance(a.Centre, p)
	return distance, a.box || distance <= a.radius
}

// A ScoreRange is the scores from Min up to, but not including, Max.
type ScoreRange struct{ Min, Max float64 }

// Ranges returns up to nine disjoint score ranges that cover the area: the cell
// of its centre and the neighbours that it reaches into. They come in the order
// in which Redis reads them, which is the order of an unsorted result.
func (a Area) Ranges() []ScoreRange {
	low, high := a.bounds()
	centre := cellAt(a.Centre, maxLatitude, a.depth())
	// Near a cell's edge its neighbours can be too small to reach far enough.
	southWest, _ := centre.moved(-1, -1).corners()
	_, northEast := centre.moved(1, 1).corners()
	if centre.depth > 1 && (northEast.Latitude < high.Latitude || northEast.Longitude < high.Longitude ||
		southWest.Latitude > low.Latitude || southWest.Longitude > low.Longitude) {
		centre = cellAt(a.Centre, maxLatitude, centre.depth-1)
	}

	southWest, northEast = centre.corners()
	ranges := make([]ScoreRange, 0, 9)
	for _, step := range [...][2]int{{0, 0}, {0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}} {
		dx, dy := step[0], step[1]
		outOfReach := dy < 0 && southWest.Latitude < low.Latitude || dy > 0 && northEast.Latitude > high.Latitude ||
			dx < 0 && southWest.Longitude < low.Longitude || dx > 0 && northEast.Longitude > high.Longitude
		if outOfReach && centre.depth > 1 {
			continue
		}
		bits, shift := centre.moved(dx, dy).bits(), 2*(fullDepth-centre.depth)
		if r := (ScoreRange{float64(bits << shift), float64((bits + 1) << shift)}); !slices.Contains(ranges, r) {
			ranges = append(ranges, r)
		}
	}
	return ranges
}

// bounds returns the south-west and north-east corners of a box of coordinates
// around the area. It is as wide as the area is on its side nearer the pole.
func (a Area) bounds() (low, high Point) {
	c := a.Centre
	dy := a.reachY / earthRadius / radiansPerDegree
	poleward := c.Latitude + dy
	if c.Latitude < 0 {
		poleward = c.Latitude - dy
	}
	dx := a.reachX / earthRadius / math.Cos(radians(poleward)) / radiansPerDegree
	return Point{c.Longitude - dx, c.Latitude - dy}, Point{c.Longitude + dx, c.Latitude + dy}
}

// depth estimates the finest grid whose cells are as large as the area.
func (a Area) depth() int {
	if a.radius == 0 {
		return fullDepth
	}
	depth := -1
	for reach := a.radius; reach < halfEquator; reach *= 2 {
		depth++
	}
	// Cells narrow towards the poles.
	if latitude := math.Abs(a.Centre.Latitude); latitude > 80 {
		depth -= 2
	} else if latitude > 66 {
		depth--
	}
	return max(1, min(depth, fullDepth))
}
