"""Parts that estimators share: logistic fits, ratio weights, trees and small solvers."""
