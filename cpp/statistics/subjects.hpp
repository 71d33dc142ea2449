// The terms whose weighted sum is the covariance between two samples of one subject.
#pragma once

#include "curves/covariance.hpp"

namespace genemodes {

// Pairs x terms, for the samples `first` and `second` of each pair. The first term is the subject's
// level. The rest are a course of its own: slopes, a wander with a short and a long memory, and
// what samples of one visit share. Each comes again within a series, for a subject whose samples
// were split among conditions.
Matrix subject_terms(const Clock& clock, const Points& first, const Points& second);

}  // namespace genemodes
