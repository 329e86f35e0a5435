# All the directions that are tracked at one instant. A track that is missing has ended or is
# silent; if its source is heard again soon, it comes back under the same name.

# stamp: the instant. frame_id: the axes of the directions.
std_msgs/Header header

# The tracks, oldest first, each named by its target field.
VmfEstimate[] tracks

# For each track, the probability that its source exists and is active.
float64[] existence

# True: each track is a von Mises distribution in the sensor's horizontal plane. Its kappa is then
# the circle's, and its cone95 is half the arc that holds 95 % of the probability.
bool planar
