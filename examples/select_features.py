"""Find the two of twenty sensors that tell a fault, though neither says anything alone."""

import numpy as np
import pandas as pd
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skswarm import SwarmFeatureSelector

rng = np.random.default_rng(0)
readings = pd.DataFrame(rng.normal(size=(1300, 20)) * np.logspace(-6, 6, 20)).add_prefix("sensor_")
is_faulty = (readings["sensor_4"] > 0) != (readings["sensor_13"] > 0)
X_train, X_test, y_train, y_test = train_test_split(
    readings, is_faulty, train_size=300, random_state=0
)

model = KNeighborsClassifier()
for selector in (
    SequentialFeatureSelector(model, tol=0.001, cv=3),
    SwarmFeatureSelector(model, n_iter=200, cv=3, random_state=0),
):
    whole = make_pipeline(StandardScaler(), selector, model).fit(X_train, y_train)
    print(type(selector).__name__, *whole[:-1].get_feature_names_out())
    print(f"  accuracy on unseen rows: {whole.score(X_test, y_test):.2f}")
