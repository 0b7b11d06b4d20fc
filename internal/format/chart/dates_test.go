package chart

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestAnAxisOfDatesIsMarkedAtRoundOnes(t *testing.T) {
	low := float64(time.Date(2024, 2, 27, 22, 30, 0, 0, time.UTC).Unix())
	for span, want := range map[float64]string{
		2 * hour:     "2024-02-27\n23:00, 2024-02-28\n00:00",
		4 * day:      "2024-02-28, 2024-02-29, 2024-03-01, 2024-03-02",
		12 * month:   "2024-04, 2024-07, 2024-10, 2025-01",
		3600 * month: "2050, 2100, 2150, 2200, 2250, 2300",
	} {
		var labels []string
		for _, tick := range dateTicks(low, low+span) {
			labels = append(labels, tick.Label)
		}
		assert.Equal(t, want, strings.Join(labels, ", "))
	}
}
