package table

import (
	"regexp"
	"strings"
)

// A Zone is what a timestamp says of the clock that it was read from.
type Zone struct {
	Offset int    // in seconds east of UTC
	Fixed  bool   // Offset is known
	Place  string // such as "Europe/Paris", where the offset depends on the date
}

var (
	offsetPattern = regexp.MustCompile(`^(?i:utc|gmt)?\s*([-+])(\d\d?):?(\d\d)?(?:\s*[A-Z]{3,5}|\s*\(.*\)|\[.*\])?$`)
	placePattern  = regexp.MustCompile(`^\[?((?:Africa|America|Antarctica|Asia|Atlantic|Australia|Canada|Etc|Europe|` +
		`Indian|Pacific|US)(?:/[A-Za-z_+\d-]+){1,2})\]?$`)
	abbreviation = regexp.MustCompile(`^[A-Z]{1,4}T$`)
)

// zoneHours gives the offsets of abbreviations. Only differences within a file
// matter, so one that several zones share has the meaning that goes with a summer time.
var zoneHours = map[string]float64{
	"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "BST": 1, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MET": 1, "MEST": 2,
	"MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "MSD": 4, "SAST": 2, "JST": 9, "KST": 9, "HKT": 8, "SGT": 8,
	"IST": 1, "IDT": 2, // Ireland's summer time, and one hour more for Israel's
	"NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6,
	"PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "HDT": -9, "BRT": -3, "BRST": -2, "CLT": -4, "CLST": -3,
	"AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}

// ParseZone reads an offset, an abbreviation or a place. An abbreviation of unknown meaning gives the zero Zone.
func ParseZone(text string) (Zone, bool) {
	if text == "" {
		return Zone{}, true
	}
	bare := strings.Trim(text, "()")
	if hours, ok := zoneHours[strings.ToUpper(bare)]; ok {
		return Zone{Offset: int(3600 * hours), Fixed: true}, true
	}
	if m := offsetPattern.FindStringSubmatch(text); m != nil {
		offset := 3600*integer(m[2]) + 60*integer(m[3])
		if m[1] == "-" {
			offset = -offset
		}
		return Zone{Offset: offset, Fixed: true}, true
	}
	if m := placePattern.FindStringSubmatch(text); m != nil {
		return Zone{Place: m[1]}, true
	}
	return Zone{}, abbreviation.MatchString(bare)
}
