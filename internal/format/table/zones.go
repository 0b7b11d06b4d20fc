package table

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/langevin/langevin/internal/format/pattern"
)

// A Zone is what a timestamp says of the clock that it was read from.
type Zone struct {
	Offset int    // in seconds east of UTC
	Fixed  bool   // Offset is known
	Place  string // such as "Europe/Paris", where the offset depends on the date
	// Letters are set if they stand for several zones, or for none that is known.
	Letters string
}

var (
	offsetPattern = pattern.New(`^(?i:utc|gmt)?\s*([-+])(\d\d?):?(\d\d)?` +
		`(?:\s*[A-Z]{3,5}| [-+]\d{2,4}|\s*\(.*\)|\[.*\])?(?: m=[-+][\d.]+)?$`) // Go ends a time with the last two
	placePattern = pattern.New(`^\[?((?:Africa|America|Antarctica|Asia|Atlantic|Australia|Canada|Etc|Europe|` +
		`Indian|Pacific|US)(?:/[A-Za-z_+\d-]+){1,2})\]?$`)
	abbreviation = pattern.New(`^[A-Z]{1,4}T$`)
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
	"WIB": 7, "WITA": 8, "WIT": 9, "ICT": 7, "MYT": 8, "PHT": 8, "PKT": 5, "NPT": 5.75, "TRT": 3, "IRST": 3.5,
	"WAT": 1, "CAT": 2, "EAT": 3, "ART": -3, "COT": -5, "PET": -5, "UYT": -3, "BOT": -4, "VET": -4,
}

// sharedLetters stand for zones that are hours apart: IST is India's, Israel's and Ireland's.
var sharedLetters = []string{"CST", "IST", "BST", "AST"}

// ParseZone reads an offset, an abbreviation or a place. One of unknown meaning has only its Letters.
func ParseZone(text string) (Zone, bool) {
	if text == "" {
		return Zone{}, true
	}
	bare := strings.Trim(text, "()")
	if hours, ok := zoneHours[strings.ToUpper(bare)]; ok {
		zone := Zone{Offset: int(3600 * hours), Fixed: true}
		if slices.Contains(sharedLetters, strings.ToUpper(bare)) {
			zone.Letters = strings.ToUpper(bare)
		}
		return zone, true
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
	return Zone{Letters: bare}, abbreviation.MatchString(bare)
}

// settledIn returns a date whose letters are in doubt, with the offset that they have at a place.
func (d date) settledIn(place *time.Location) date {
	local := d.seconds + float64(d.zone.Offset)
	moment := time.Date(d.year, time.Month(d.month), d.day, 0, 0, int(local), 0, place)
	_, offset := moment.Zone()
	// In the hour that comes twice, the letters tell which is meant.
	for _, near := range []time.Time{moment.Add(-time.Hour), moment.Add(time.Hour)} {
		if letters, own := near.Zone(); letters == d.zone.Letters {
			offset = own
		}
	}
	d.seconds, d.zone = local-float64(offset), Zone{Offset: offset, Fixed: true}
	return d
}

// noteZone keeps the first zone of a column's cells, and notes whether the offset changes.
func (c *Column) noteZone(zone Zone) {
	c.Zone = cmp.Or(c.Zone, zone)
	c.Shifts = c.Shifts || zone.Fixed && zone.Offset != c.Zone.Offset
}
